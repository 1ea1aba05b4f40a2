//! The numbers in a page's header, which the Parquet crate does not show before it unpacks the page.

use std::io::{self, Read};

use foldhash::HashMap;

/// A header, a kind of page in it, and its statistics.
const MAX_DEPTH: usize = 3;

/// Each whole number or truth value of a structure in Thrift's compact form, by its path of field ids.
pub(super) fn numbers(input: &mut dyn Read) -> Option<HashMap<Vec<i64>, i64>> {
    let (mut numbers, mut path) = (HashMap::default(), vec![0]);
    while let Some(id) = path.last_mut() {
        let lead = byte(input)?;
        if lead == 0 {
            path.pop();
            continue;
        }
        *id = if lead >> 4 == 0 {
            signed(input)?
        } else {
            id.checked_add((lead >> 4).into())?
        };
        match lead & 15 {
            truth @ (1 | 2) => drop(numbers.insert(path.clone(), (truth == 1).into())),
            4..=6 => drop(numbers.insert(path.clone(), signed(input)?)),
            8 => {
                let len = unsigned(input)?;
                skip(input, len)?;
            }
            12 if path.len() < MAX_DEPTH => path.push(0),
            _ => return None,
        }
    }
    Some(numbers)
}

pub(super) fn byte(input: &mut dyn Read) -> Option<u8> {
    let mut byte = [0];
    input.read_exact(&mut byte).ok().map(|()| byte[0])
}

pub(super) fn skip(input: &mut dyn Read, len: u64) -> Option<()> {
    (io::copy(&mut input.take(len), &mut io::sink()).ok()? == len).then_some(())
}

pub(super) fn unsigned(input: &mut dyn Read) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte(input)?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

fn signed(input: &mut dyn Read) -> Option<i64> {
    unsigned(input).map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
}
