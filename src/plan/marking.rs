//! Makes the planes of a tile that votes, for a trial and for the search alike.

use crate::base::{Line, fork, pack};
use crate::corpus::Coded;
use crate::verify::votes::Grams;

/// Windows are marked in tasks of about this many places.
const TASK_PLACES: usize = 256;

/// The planes of `members`, for probes that are up to `k` edits from them. It may fork.
pub(crate) fn marked_planes(grams: &Grams, members: &[Coded], k: usize) -> Vec<Line> {
    let mut planes = grams.blank_planes();
    let tasks = pack(grams.windows(&mut planes), TASK_PLACES, |_| grams.step);
    fork::map(tasks, |windows| {
        for (window, planes) in windows {
            grams.mark(window, members, k, planes);
        }
    });
    planes
}
