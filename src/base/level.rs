//! The choice of vector instructions, made at run time.

use super::error::Error;
use super::named::named;
use super::simd::Simd;

named!(Simd, "vector level", {
    "auto" => Auto,
    "scalar" => Scalar,
    "avx2" => Avx2,
    "avx512" => Avx512,
    "neon" => Neon,
});

impl Simd {
    /// The levels that this processor has, widest first.
    pub fn available() -> Vec<Simd> {
        let widest_first = [Simd::Avx512, Simd::Avx2, Simd::Neon, Simd::Scalar];
        widest_first
            .into_iter()
            .filter(|&simd| Level::new(simd).is_ok())
            .collect()
    }
}

/// A level, with the proof that the processor has it.
#[derive(Clone, Copy)]
pub(crate) enum Level {
    Scalar(fearless_simd::Fallback),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Level {
    pub fn new(simd: Simd) -> Result<Self, Error> {
        let level = match simd {
            Simd::Auto => return Level::new(Simd::available()[0]),
            Simd::Scalar => Some(Level::Scalar(fearless_simd::Fallback::new())),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => fearless_simd::Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => fearless_simd::Level::new().as_avx512().map(Level::Avx512),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon => fearless_simd::Level::new().as_neon().map(Level::Neon),
            _ => None,
        };
        level.ok_or(Error::SimdUnavailable(simd))
    }

    /// The 64-bit words in a vector.
    pub fn words(self) -> usize {
        match self.name() {
            Simd::Avx512 => 8,
            Simd::Avx2 => 4,
            _ => 2,
        }
    }

    pub fn name(self) -> Simd {
        match self {
            Level::Scalar(_) => Simd::Scalar,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => Simd::Avx2,
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => Simd::Avx512,
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => Simd::Neon,
        }
    }
}

/// Compiles `body` as a function of its own. The time to compile a function grows faster than its size.
#[inline(never)]
pub(crate) fn apart<S: fearless_simd::Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

/// Compiles `$body` once for each level, and runs the copy for `$level` with its token in `$simd`.
/// Only what is inlined into the body gets that level's instructions.
macro_rules! vectorized {
    ($level:expr, $simd:ident => $body:expr) => {{
        use fearless_simd::Simd as _;
        use $crate::base::level::Level;
        match $level {
            Level::Scalar($simd) => $crate::base::level::apart(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            Level::Neon($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
        }
    }};
}
pub(crate) use vectorized;
