//! Codes symbols as one or two bytes, without a pass over the whole input.
//!
//! Symbols that get no code of their own share one. That can only lower a distance, so no pair
//! is lost, and pairs that involve a shared code are measured again on their real symbols.

use foldhash::HashMap;

use crate::base::take_front;
use crate::fold::Value;

/// One-byte codes: ASCII, then the commonest other symbols, then those that are shared.
const FIRST_SHARED_NARROW: u8 = 240;
/// Two-byte codes are the symbols themselves. Those past U+FFFF share the surrogates' range.
const FIRST_SHARED_WIDE: u32 = 0xD800;
const SHARED_WIDE_CODES: u32 = 0x800;
/// Past this share of strings with a shared code, measuring twice costs more than wide codes.
const MAX_INEXACT_SHARE: f64 = 0.03;

pub(crate) struct Alphabet {
    /// The one-byte code of each non-ASCII symbol that has its own, or `None` for two-byte codes.
    narrow: Option<HashMap<char, u8>>,
}

impl Alphabet {
    pub fn choose(sample: &[Value], force_wide: Option<bool>) -> Self {
        let texts = || {
            sample.iter().filter_map(|value| match value {
                Value::Text(text) if !text.is_ascii() => Some(text),
                _ => None,
            })
        };
        let mut counts: HashMap<char, usize> = HashMap::default();
        for symbol in texts()
            .flat_map(|text| text.chars())
            .filter(|symbol| !symbol.is_ascii())
        {
            *counts.entry(symbol).or_default() += 1;
        }
        let mut ranked: Vec<(char, usize)> = counts.into_iter().collect();
        ranked.sort_unstable_by_key(|&(symbol, count)| (std::cmp::Reverse(count), symbol));
        let codes: HashMap<char, u8> = ranked
            .into_iter()
            .map(|(symbol, _)| symbol)
            .zip(128..FIRST_SHARED_NARROW)
            .collect();
        let shared = |symbol: char| !symbol.is_ascii() && !codes.contains_key(&symbol);
        let inexact = texts().filter(|text| text.contains(shared)).count();
        let wide = force_wide.unwrap_or(inexact as f64 > MAX_INEXACT_SHARE * sample.len() as f64);
        Alphabet {
            narrow: (!wide).then_some(codes),
        }
    }

    /// A code takes `1 << width` bytes.
    pub fn width(&self) -> u32 {
        self.narrow.is_none().into()
    }

    /// Fills `out` with the codes of `value`, and says whether none of them is shared.
    #[inline]
    pub fn encode(&self, value: Value, out: &mut [u8]) -> bool {
        let mut exact = true;
        match (&self.narrow, value) {
            (Some(codes), Value::Text(text)) if text.len() != out.len() => {
                let mut rest = text;
                let mut out = out;
                loop {
                    let ascii = ascii_prefix(rest.as_bytes());
                    take_front(&mut out, ascii).copy_from_slice(&rest.as_bytes()[..ascii]);
                    let mut symbols = rest[ascii..].chars();
                    while let Some(symbol) = symbols.next().filter(|symbol| !symbol.is_ascii()) {
                        take_front(&mut out, 1)[0] =
                            codes.get(&symbol).copied().unwrap_or_else(|| {
                                exact = false;
                                FIRST_SHARED_NARROW | symbol as u8
                            });
                        rest = symbols.as_str();
                    }
                    if out.is_empty() {
                        break;
                    }
                }
            }
            (Some(_), _) => out.copy_from_slice(value.bytes()),
            (None, _) if value.bytes().len() * 2 == out.len() => {
                let codes = out.as_chunks_mut().0.iter_mut();
                codes
                    .zip(value.bytes())
                    .for_each(|(code, &byte)| *code = u16::from(byte).to_le_bytes());
            }
            (None, _) => {
                let mut codes = out.as_chunks_mut().0.iter_mut();
                value.for_each_symbol(|symbol| {
                    let own = u16::try_from(symbol).ok();
                    exact &= own.is_some();
                    let shared = (FIRST_SHARED_WIDE + symbol % SHARED_WIDE_CODES) as u16;
                    if let Some(code) = codes.next() {
                        *code = own.unwrap_or(shared).to_le_bytes();
                    }
                });
            }
        }
        exact
    }
}

/// How many of the first bytes are ASCII. Most Latin text has long runs of it.
#[inline]
fn ascii_prefix(bytes: &[u8]) -> usize {
    let words = 8 * bytes
        .as_chunks::<8>()
        .0
        .iter()
        .take_while(|word| word.is_ascii())
        .count();
    words
        + bytes[words..]
            .iter()
            .take_while(|byte| byte.is_ascii())
            .count()
}
