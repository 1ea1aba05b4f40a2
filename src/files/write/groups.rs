//! Cuts the ordered rows into groups, and has the helpers encode each column of each.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use rayon::ScopeFifo;

use super::arrays;
use super::columnar::{Columnar, Encoded};
use super::helpers::{self, Awaited};
use crate::Pair;
use crate::job::Fields;

/// Readers like long row groups, but each is held in memory whole.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 16 << 20;

/// The rows of one table on their way into the file.
pub(super) struct Groups<'a, 'scope> {
    file: &'a mut Columnar,
    fields: &'scope Fields<'scope>,
    scope: &'a ScopeFifo<'scope>,
    threads: usize,
    /// The next group, and its size.
    rows: Vec<Pair>,
    bytes: usize,
    awaited: VecDeque<Vec<Awaited<Encoded>>>,
}

impl<'a, 'scope> Groups<'a, 'scope> {
    pub fn new(
        file: &'a mut Columnar,
        fields: &'scope Fields<'scope>,
        scope: &'a ScopeFifo<'scope>,
        threads: usize,
    ) -> Self {
        file.count_categories(fields);
        Groups {
            file,
            fields,
            scope,
            threads,
            rows: Vec::new(),
            bytes: 0,
            awaited: VecDeque::new(),
        }
    }

    /// `sizes` are the rows' bytes.
    pub fn add(&mut self, mut rows: &[Pair], mut sizes: &[u32]) -> io::Result<()> {
        while !rows.is_empty() {
            let fills = |&size: &u32| {
                self.bytes += size as usize;
                self.bytes >= GROUP_BYTES
            };
            let room = sizes.len().min(GROUP_ROWS - self.rows.len());
            let count = sizes[..room]
                .iter()
                .position(fills)
                .map_or(room, |last| last + 1);
            self.rows.reserve_exact(GROUP_ROWS - self.rows.len());
            self.rows.extend_from_slice(&rows[..count]);
            rows = &rows[count..];
            sizes = &sizes[count..];
            if self.rows.len() == GROUP_ROWS || self.bytes >= GROUP_BYTES {
                self.start_group()?;
                self.write_groups(2 * self.threads / self.fields.list.len() + 1)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        if !self.rows.is_empty() {
            self.start_group()?;
        }
        self.write_groups(0)
    }

    fn start_group(&mut self) -> io::Result<()> {
        let rows = Arc::new(std::mem::take(&mut self.rows));
        let fields = self.fields;
        let columns = fields
            .list
            .iter()
            .zip(self.file.encoders()?)
            .map(|((_, field), encoder)| {
                let rows = rows.clone();
                let (job, awaited) = helpers::job(move || {
                    encoder.encode(&rows, &|rows| arrays::array(fields, field, rows))
                });
                self.scope.spawn_fifo(|_| job());
                awaited
            });
        self.awaited.push_back(columns.collect());
        self.bytes = 0;
        Ok(())
    }

    /// Writes the groups that are ready, and waits until at most `most_awaited` are not.
    fn write_groups(&mut self, most_awaited: usize) -> io::Result<()> {
        loop {
            let must_wait = self.awaited.len() > most_awaited;
            let is_due =
                |group: &mut Vec<Awaited<_>>| must_wait || group.iter().all(Awaited::is_ready);
            let Some(group) = self.awaited.pop_front_if(is_due) else {
                return Ok(());
            };
            self.file.write(
                group
                    .into_iter()
                    .map(Awaited::wait)
                    .collect::<io::Result<_>>()?,
            )?;
        }
    }
}
