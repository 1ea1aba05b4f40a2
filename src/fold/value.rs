//! One string, as text or as bytes.

/// One string. Its symbols are Unicode scalar values, or bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self {
            Value::Text(text) => text.as_bytes(),
            Value::Bytes(bytes) => bytes,
        }
    }

    /// The number of symbols.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Value::Text(text) if !text.is_ascii() => text.chars().count(),
            _ => self.bytes().len(),
        }
    }

    #[inline]
    pub fn for_each_symbol(self, mut visit: impl FnMut(u32)) {
        match self {
            Value::Text(text) => text.chars().for_each(|symbol| visit(symbol.into())),
            Value::Bytes(bytes) => bytes.iter().for_each(|&byte| visit(byte.into())),
        }
    }
}
