//! The names of the sets of vector instructions.

use std::fmt;

/// A set of vector instructions. Every level gives the same pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// Portable code, for any processor.
    Scalar,
    /// x86-64 with AVX2 and BMI2.
    Avx2,
    /// x86-64 with the AVX-512 of Ice Lake, Zen 4 and later processors.
    Avx512,
    /// 64-bit Arm.
    Neon,
}

impl fmt::Display for Simd {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Simd::Auto => "auto",
            Simd::Scalar => "scalar",
            Simd::Avx2 => "avx2",
            Simd::Avx512 => "avx512",
            Simd::Neon => "neon",
        })
    }
}
