use crate::base::Error;

/// UMI-tools' rule.
const USUAL: f64 = 2.0;

/// How many times commoner a value must be than a match, to take it for one of its errors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ratio {
    numerator: u128,
    denominator: u128,
}

impl Ratio {
    /// Reads `ratio` as the shortest decimal that prints as it, so that the boundary is exact.
    pub fn new(ratio: Option<f64>) -> Result<Self, Error> {
        let ratio = ratio.unwrap_or(USUAL);
        if !(1.0..f64::INFINITY).contains(&ratio) {
            return Err(Error::invalid(format!(
                "the ratio must be a number from 1, not {ratio}"
            )));
        }
        let printed = ratio.to_string();
        let decimals = printed
            .split_once('.')
            .map_or(0, |(_, decimals)| decimals.len() as u32);
        Ok(Ratio {
            numerator: printed.replace('.', "").parse().unwrap_or(u128::MAX),
            denominator: 10u128.pow(decimals),
        })
    }

    /// Whether `taker` > ratio × (`taken` − 1).
    #[inline]
    pub fn lets_take(self, taker: u64, taken: u64) -> bool {
        taken == 0
            || u128::from(taker) * self.denominator
                > self.numerator.saturating_mul(u128::from(taken - 1))
    }
}
