//! Cuts words into trigrams.

/// The three symbols of a trigram, in one word.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Spelling(u64);

const SYMBOL_BITS: u32 = 21;
const SYMBOL_MASK: u64 = (1 << SYMBOL_BITS) - 1;
const SPACE: u64 = 0;
/// The space, the digits and ASCII's small letters have the codes below this.
const PLAIN_SYMBOLS: u64 = 37;
/// The codes of all other symbols start here, so that one mask tells them from plain ones.
const FIRST_OTHER: u64 = 64;

/// The number of trigrams that have only plain symbols.
pub(super) const PLAIN_TRIGRAMS: usize = PLAIN_SYMBOLS.pow(3) as usize;

const ASCII_CODES: [u8; 128] = {
    let mut codes = [0; 128];
    let mut byte = 0;
    while byte < 128 {
        codes[byte as usize] = match byte {
            b' ' => SPACE as u8,
            b'0'..=b'9' => 1 + (byte - b'0'),
            b'a'..=b'z' => 11 + (byte - b'a'),
            _ => FIRST_OTHER as u8 + byte,
        };
        byte += 1;
    }
    codes
};

impl Spelling {
    /// A number below [`PLAIN_TRIGRAMS`], if the symbols are plain. Those trigrams need no hash table.
    #[inline(always)]
    pub fn plain_number(self) -> Option<usize> {
        const PLAIN_BITS: u64 = (FIRST_OTHER - 1) * (1 | 1 << SYMBOL_BITS | 1 << (2 * SYMBOL_BITS));
        let symbol = |nth: u32| self.0 >> (nth * SYMBOL_BITS) & SYMBOL_MASK;
        let number = (symbol(2) * PLAIN_SYMBOLS + symbol(1)) * PLAIN_SYMBOLS + symbol(0);
        (self.0 & !PLAIN_BITS == 0).then_some(number as usize)
    }

    pub fn of_plain_number(number: usize) -> Self {
        let symbol = |nth: u32| number as u64 / PLAIN_SYMBOLS.pow(nth) % PLAIN_SYMBOLS;
        Spelling((0..3).map(|nth| symbol(nth) << (nth * SYMBOL_BITS)).sum())
    }
}

/// The trigrams of `words`, which have one space between them. A trigram may come several times.
#[inline]
pub(super) fn trigrams<'b>(words: &str, buffer: &'b mut Vec<Spelling>) -> &'b [Spelling] {
    if buffer.len() <= words.len() {
        buffer.resize(words.len() + 1, Spelling::default());
    }
    let mut window = SPACE;
    let mut count = 0;
    let mut push = |code: u64| {
        let is_within_word = window & SYMBOL_MASK != SPACE;
        window = (window << SYMBOL_BITS | code) & (u64::MAX >> 1);
        // Writing always, and counting only some, spares a branch that could not be predicted.
        buffer[count] = Spelling(window);
        count += usize::from(is_within_word);
    };
    for symbol in words.chars() {
        let ascii = ASCII_CODES.get(symbol as usize);
        push(ascii.map_or(FIRST_OTHER + symbol as u64, |&code| code.into()));
    }
    push(SPACE);
    &buffer[..count]
}
