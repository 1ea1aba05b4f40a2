//! The time that this process has spent on files, which the engine's own figures leave out.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::internals::fork;

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// The thread that reads a pipe or unpacks, beside `Read`.
    Fetch,
    Read,
    /// Formatting a result that is in memory. A join does that in its last phase.
    Format,
    /// The helpers' jobs, which do not wait for each other.
    Pack,
    /// The thread that writes, beside the last phase.
    Write,
}

#[derive(Clone, Copy)]
pub struct Times {
    pub elapsed: Duration,
    pub work: Duration,
    pub span: Duration,
}

impl Times {
    pub const ZERO: Times = Times {
        elapsed: Duration::ZERO,
        work: Duration::ZERO,
        span: Duration::ZERO,
    };
}

static STAGES: Mutex<[Times; 5]> = Mutex::new([Times::ZERO; 5]);

pub fn timed<T>(stage: Stage, run: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let (result, cost) = fork::measure(run);
    let times = &mut STAGES.lock()[stage as usize];
    times.work += cost.work;
    if stage == Stage::Pack {
        times.elapsed = times.elapsed.max(start.elapsed());
        times.span = times.span.max(cost.span);
    } else {
        times.elapsed += start.elapsed();
        times.span += cost.span;
    }
    result
}

pub fn times(stage: Stage) -> Times {
    STAGES.lock()[stage as usize]
}
