use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::value::Value;

/// A closure would tie its results to one lifetime, and so make every type that holds it invariant.
pub(crate) trait Getter: Send + Sync {
    fn get(&self, row: usize) -> Option<Value<'_>>;

    /// Consecutive rows, for much less than a call for each.
    fn get_all(&self, rows: Range<usize>) -> Vec<Option<Value<'_>>> {
        rows.map(|row| self.get(row)).collect()
    }
}

struct Borrowing<'a, F>(F, PhantomData<&'a ()>);

impl<'a, F: Fn(usize) -> Option<Value<'a>> + Send + Sync> Getter for Borrowing<'a, F> {
    fn get(&self, row: usize) -> Option<Value<'_>> {
        self.0(row)
    }
}

struct WithNulls<'a, S>(Arc<dyn Getter + 'a>, &'a [S]);

impl<S: AsRef<str>> WithNulls<'_, S> {
    fn is_null(&self, value: &Value) -> bool {
        let is_it = |null: &S| null.as_ref().as_bytes() == value.bytes();
        self.1.iter().any(is_it)
    }
}

impl<S: AsRef<str> + Sync> Getter for WithNulls<'_, S> {
    fn get(&self, row: usize) -> Option<Value<'_>> {
        self.0.get(row).filter(|value| !self.is_null(value))
    }

    fn get_all(&self, rows: Range<usize>) -> Vec<Option<Value<'_>>> {
        let mut values = self.0.get_all(rows);
        for value in &mut values {
            value.take_if(|value| self.is_null(value));
        }
        values
    }
}

/// One column of the caller's, borrowed.
#[derive(Clone)]
pub(crate) struct Source<'a> {
    len: usize,
    is_text: bool,
    getter: Arc<dyn Getter + 'a>,
}

impl Source<'_> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_text(&self) -> bool {
        self.is_text
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<Value<'_>> {
        self.getter.get(row)
    }

    pub fn get_all(&self, rows: Range<usize>) -> Vec<Option<Value<'_>>> {
        self.getter.get_all(rows)
    }
}

/// One input of a [`Join`](crate::Join), borrowed. Slices, vectors and arrays of text convert to it.
#[derive(Clone)]
pub struct Strings<'a> {
    pub(crate) source: Source<'a>,
    /// A record's columns after the first.
    pub(crate) columns: Vec<Source<'a>>,
    pub(crate) blocks: Vec<Source<'a>>,
    pub(crate) weights: Option<&'a [u64]>,
}

impl<'a> Strings<'a> {
    /// Byte strings, where an edit changes one byte.
    ///
    /// ```
    /// use passjoin::{Join, Strings};
    ///
    /// let reads = [b"ACGT\xFF", b"ACCT\xFF"];
    /// assert_eq!(Join::within(Strings::bytes(&reads)).count()?, 1);
    /// # Ok::<(), passjoin::Error>(())
    /// ```
    pub fn bytes<B: AsRef<[u8]> + Sync>(strings: &'a [B]) -> Self {
        Strings::new(strings.len(), false, |at| {
            Some(Value::Bytes(strings[at].as_ref()))
        })
    }

    /// Text in any layout. `get` is asked for positions below `len`, several times each, and must
    /// always give the same answer. `None` is a null, which matches nothing.
    pub fn from_fn(len: usize, get: impl Fn(usize) -> Option<&'a str> + Send + Sync + 'a) -> Self {
        Strings::new(len, true, move |at| get(at).map(Value::Text))
    }

    pub(crate) fn new(
        len: usize,
        is_text: bool,
        get: impl Fn(usize) -> Option<Value<'a>> + Send + Sync + 'a,
    ) -> Self {
        Strings::from_getter(len, is_text, Borrowing(get, PhantomData))
    }

    pub(crate) fn from_getter(len: usize, is_text: bool, getter: impl Getter + 'a) -> Self {
        let source = Source {
            len,
            is_text,
            getter: Arc::new(getter),
        };
        Strings {
            source,
            columns: Vec::new(),
            blocks: Vec::new(),
            weights: None,
        }
    }

    /// Adds a column, so that each position is a record for [`Join::compare`](crate::Join::compare).
    #[must_use]
    pub fn with_column(mut self, cells: impl Into<Strings<'a>>) -> Self {
        let cells = cells.into();
        self.columns.push(cells.source);
        self.columns.extend(cells.columns);
        self
    }

    /// Gives each string a key. Only strings whose keys are equal, after folding, can match, and
    /// an empty or null key equals nothing. Call it again to add another key.
    #[must_use]
    pub fn with_block(mut self, keys: impl Into<Strings<'a>>) -> Self {
        let keys = keys.into();
        self.blocks.push(keys.source);
        self.blocks.extend(keys.blocks);
        self
    }

    /// Makes nulls of the cells that are exactly one of `texts`, in the columns and keys given so far.
    ///
    /// ```
    /// use passjoin::{Join, Strings};
    ///
    /// assert_eq!(Join::within(Strings::from(&["NA", "NA", "NZ"]).with_nulls(&["NA"])).count()?, 0);
    /// # Ok::<(), passjoin::Error>(())
    /// ```
    #[must_use]
    pub fn with_nulls<S: AsRef<str> + Sync>(mut self, texts: &'a [S]) -> Self {
        for source in [&mut self.source]
            .into_iter()
            .chain(&mut self.columns)
            .chain(&mut self.blocks)
        {
            source.getter = Arc::new(WithNulls(source.getter.clone(), texts));
        }
        self
    }

    /// Says how many times each string counts. Among equally near matches,
    /// [`Join::best`](crate::Join::best) prefers the heavier right string. In clusters, a value's count
    /// is the sum of its strings' weights.
    #[must_use]
    pub fn with_weights(self, weights: &'a [u64]) -> Self {
        Strings {
            weights: Some(weights),
            ..self
        }
    }

    pub(crate) fn all_columns(&self) -> impl Iterator<Item = &Source<'a>> {
        [&self.source].into_iter().chain(&self.columns)
    }

    pub(crate) fn len(&self) -> usize {
        self.source.len()
    }
}

impl fmt::Debug for Strings<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Strings")
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}

impl<'a, S: AsRef<str> + Sync> From<&'a [S]> for Strings<'a> {
    fn from(strings: &'a [S]) -> Self {
        Strings::from_fn(strings.len(), |at| Some(strings[at].as_ref()))
    }
}

impl<'a, S: AsRef<str> + Sync> From<&'a Vec<S>> for Strings<'a> {
    fn from(strings: &'a Vec<S>) -> Self {
        strings.as_slice().into()
    }
}

impl<'a, S: AsRef<str> + Sync, const N: usize> From<&'a [S; N]> for Strings<'a> {
    fn from(strings: &'a [S; N]) -> Self {
        strings.as_slice().into()
    }
}
