//! What a job has to say beside its result.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gravity {
    /// The options may not mean what was wanted.
    Doubt,
    /// The result is probably wrong for its purpose.
    Warning,
    /// Rows are probably lost, so this is said even to a user who asked for quiet.
    Loss,
}

/// The program prints a note, and Python makes it a warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub gravity: Gravity,
    pub text: String,
}

impl Note {
    pub fn doubt(text: String) -> Self {
        Note {
            gravity: Gravity::Doubt,
            text,
        }
    }
}
