//! Carries batches from the workers to the caller's consumer, in bounded channels.

use crossbeam::channel::{Receiver, Sender, bounded};

use crate::base::{Error, Halt, Pair, Sink, pool};

/// Sections that may wait for the consumer, beyond one for each worker.
const SPARE_SECTIONS: usize = 4;

/// Where a result goes. It is made of sections, which are consumed in the order of their opening.
pub(crate) trait Outlet: Sync {
    /// A new section, in which at most `batches` may wait. It ends when it is dropped.
    fn open(&self, batches: usize) -> Box<dyn Sink<Pair> + '_>;

    /// The most pairs in a batch. A section of more than may wait holds up its worker.
    fn batch_size(&self) -> usize {
        usize::MAX
    }
}

struct Channels<'a, T, M> {
    sections: Sender<Receiver<T>>,
    map: M,
    batch_size: usize,
    halt: &'a Halt,
}

impl<T: Send, M: Fn(&[Pair]) -> T + Sync> Outlet for Channels<'_, T, M> {
    fn open(&self, batches: usize) -> Box<dyn Sink<Pair> + '_> {
        let (sender, receiver) = bounded(batches);
        // A send only fails once the consumer has stopped the join.
        let _ = self.sections.send(receiver);
        Box::new(move |pairs: &[Pair]| {
            for batch in pairs
                .chunks(self.batch_size)
                .take_while(|_| !self.halt.stopped())
            {
                let _ = sender.send((self.map)(batch));
            }
        })
    }

    fn batch_size(&self) -> usize {
        self.batch_size
    }
}

/// However the consumer ends, stops the workers and frees those that wait for it.
struct Release<'a, T>(Receiver<Receiver<T>>, &'a Halt);

impl<T> Drop for Release<'_, T> {
    fn drop(&mut self) {
        self.1.stop();
        self.0.iter().for_each(drop);
    }
}

/// Runs `produce` here, and `consume` on a thread of its own.
pub(crate) fn with_consumer<T: Send, E: From<Error> + Send>(
    halt: &Halt,
    batch_size: usize,
    threads: usize,
    produce: impl FnOnce(&dyn Outlet) -> Result<(), Error>,
    map: impl Fn(&[Pair]) -> T + Sync,
    mut consume: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<(), E> {
    let (sections, waiting) = bounded(threads + SPARE_SECTIONS);
    let mut consumed = Ok(());
    // The consumer gets a pool and not a bare thread. If it used rayon from a bare thread, it
    // would wait for the very workers that wait for it.
    let produced = pool(1)?.in_place_scope(|scope| {
        scope.spawn(|_| {
            let release = Release(waiting, halt);
            consumed = release.0.iter().flatten().try_for_each(|batch| {
                match halt.control.is_cancelled() {
                    true => Err(Error::Cancelled.into()),
                    false => consume(batch),
                }
            });
        });
        produce(&Channels {
            sections,
            map,
            batch_size,
            halt,
        })
    });
    consumed?;
    Ok(produced?)
}
