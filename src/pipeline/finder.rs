//! What a search must offer to serve every kind of result.

use crate::base::{Error, Link, Sink};
use crate::reduce::{Best, Matched, OneToOne, Ranking, Reduction, Rivals, Stars};

/// One way to find links: by edits, by trigrams, or by the columns of records.
pub(crate) trait Finder: Sync {
    type Ranking: Ranking;

    /// The inputs, and the result that is wanted.
    fn join(&self) -> &Reduction<'_>;

    fn ranking(&self) -> &Self::Ranking;

    /// No link has a larger distance.
    fn most_distance(&self) -> usize;

    /// Hands `sink` each link of the wanted shard, once.
    fn find_all(&self, sink: &dyn Sink<Link>) -> Result<(), Error>;

    /// Gives every value of `stars` its turn.
    fn form_stars(&self, stars: &Stars) -> Result<(), Error> {
        stars.take_turns(&|sink| self.find_all(sink))
    }

    /// Hands `matched` at least one link of each left value that has any.
    fn find_any(&self, matched: &Matched) -> Result<(), Error>;

    /// Hands `best` at least the links that it keeps for its batch, and advances the progress by `share`.
    /// If a margin is wanted, it returns the rivals of those matches.
    fn find_best(&self, best: &Best<Self::Ranking>, share: f64) -> Result<Option<Rivals>, Error>;

    /// Lets `pairing` take all the links between free rows, the nearer ones first.
    fn pair_off(&self, pairing: &mut OneToOne<Self::Ranking>) -> Result<(), Error>;
}
