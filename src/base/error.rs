use std::io;
use std::path::PathBuf;

use super::pair::{MAX_ROWS, MAX_VALUE_BYTES};
use super::simd::Simd;

/// Why a join gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// [`Control::cancel`](crate::Control::cancel) was called.
    #[error("the join was cancelled")]
    Cancelled,

    /// An input has more than [`MAX_ROWS`] strings.
    #[error("{rows} rows are past the limit of {MAX_ROWS}; split the input and join the parts")]
    #[non_exhaustive]
    TooManyRows {
        /// How many it has.
        rows: usize,
    },

    /// A string has more than [`MAX_VALUE_BYTES`] bytes.
    #[error(
        "the value at position {position} has {bytes} bytes, past the limit of {MAX_VALUE_BYTES}; shorten it"
    )]
    #[non_exhaustive]
    ValueTooLong {
        /// Its position from 0.
        position: usize,
        /// How many it has.
        bytes: usize,
    },

    /// The processor lacks the vector level that was asked for.
    #[error("this processor does not have the vector level {0}; use auto")]
    SimdUnavailable(Simd),

    /// An option is out of range, or options were combined that have no meaning together.
    #[error("{0}")]
    InvalidOptions(String),

    /// The sort could not use its temporary file.
    #[error(
        "cannot spill the sort to {}: {cause}; free some space, set TMPDIR, or raise the sort memory",
        folder.display()
    )]
    #[non_exhaustive]
    Spill {
        /// The temporary folder.
        folder: PathBuf,
        /// What the system reported.
        #[source]
        cause: io::Error,
    },

    /// The system refused to start threads.
    #[error("cannot start threads: {0}; ask for fewer")]
    Threads(String),
}

impl Error {
    pub(crate) fn invalid(why: impl Into<String>) -> Self {
        Error::InvalidOptions(why.into())
    }

    /// Fails with the reason of the first of `faults` that holds.
    pub(crate) fn first_invalid<const N: usize>(faults: [(bool, &str); N]) -> Result<(), Self> {
        match faults.into_iter().find(|&(holds, _)| holds) {
            Some((_, why)) => Err(Error::invalid(why)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;

    use super::*;

    #[test]
    fn a_failed_spill_has_the_system_s_error_as_its_source() {
        let error = Error::Spill {
            folder: PathBuf::new(),
            cause: io::ErrorKind::StorageFull.into(),
        };
        let source = error
            .source()
            .and_then(|source| source.downcast_ref::<io::Error>());
        assert_eq!(
            source.map(io::Error::kind),
            Some(io::ErrorKind::StorageFull)
        );
    }
}
