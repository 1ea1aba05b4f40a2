//! The words for the choices of an option, as the command line spells them.

/// An option whose choices each have a name.
pub trait Named: Copy + 'static {
    /// Every choice with its name, in the order in which help lists them.
    const NAMES: &'static [(&'static str, Self)];
}

/// Implements [`Named`] and `FromStr` for an enum. `$noun` is what an error calls the option.
macro_rules! named {
    ($option:ident, $noun:literal, { $($name:literal => $choice:ident,)* }) => {
        impl $crate::base::named::Named for $option {
            const NAMES: &'static [(&'static str, Self)] = &[$(($name, Self::$choice),)*];
        }

        /// Reads the name that the command line uses:
        $(#[doc = concat!("- `", $name, "`")])*
        impl std::str::FromStr for $option {
            type Err = $crate::base::error::Error;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($name => Ok(Self::$choice),)*
                    _ => Err(Self::Err::invalid(format!(
                        "the {} must be one of {}, not {name:?}",
                        $noun,
                        [$($name),*].join(", ")
                    ))),
                }
            }
        }
    };
}
pub(crate) use named;
