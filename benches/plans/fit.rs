//! Fits the planner's costs to measurements.
//!
//! A prediction is nearly a sum of costs times counts. So each cost is nudged once to find its part in each
//! prediction, and a factor for each cost is then found by gradient descent. The errors are logarithms,
//! because a plan that is chosen wrongly loses by a ratio.

use passjoin::internals::Costs;

/// A nudge this small seldom changes which kernel or grams the planner picks.
const NUDGE: f64 = 0.01;
/// The pull of each factor towards 1, which keeps a cost that the measurements hardly touch as it is.
const RESTRAINT: f64 = 0.3;
const STEPS: usize = 20_000;
const STEP_SIZE: f64 = 0.2;

/// One forced plan on one workload.
pub struct Observation {
    /// The predicted cycles that are due to each cost.
    parts: Vec<f64>,
    /// Those that are due to none.
    rest: f64,
    measured: f64,
}

impl Observation {
    pub fn new(predict: impl Fn(&Costs) -> f64, measured: f64) -> Self {
        let predicted = predict(&Costs::FITTED);
        let part = |at: usize| {
            let mut costs = Costs::FITTED;
            *costs.by_name()[at].1 *= 1.0 + NUDGE;
            ((predict(&costs) - predicted) / NUDGE).clamp(0.0, predicted)
        };
        let parts: Vec<f64> = (0..Costs::FITTED.clone().by_name().len())
            .map(part)
            .collect();
        let rest = (predicted - parts.iter().sum::<f64>()).max(0.0);
        Observation {
            parts,
            rest,
            measured,
        }
    }

    fn predicted(&self, factors: &[f64]) -> f64 {
        self.rest
            + self
                .parts
                .iter()
                .zip(factors)
                .map(|(part, factor)| part * factor)
                .sum::<f64>()
    }
}

/// Each observation's error, less their mean, which only reflects the processor's clock rate.
fn errors(observations: &[Observation], factors: &[f64]) -> Vec<f64> {
    let error =
        |observation: &Observation| (observation.predicted(factors) / observation.measured).ln();
    let mean = observations.iter().map(error).sum::<f64>() / observations.len() as f64;
    observations
        .iter()
        .map(|observation| error(observation) - mean)
        .collect()
}

fn fitted_factors(observations: &[Observation], costs: usize) -> Vec<f64> {
    let mut factors = vec![1.0f64; costs];
    for _ in 0..STEPS {
        let mut slopes: Vec<f64> = factors
            .iter()
            .map(|factor| RESTRAINT * factor.ln())
            .collect();
        for (observation, error) in observations.iter().zip(errors(observations, &factors)) {
            let predicted = observation.predicted(&factors);
            for (at, slope) in slopes.iter_mut().enumerate() {
                *slope += error * observation.parts[at] * factors[at] / predicted;
            }
        }
        for (factor, slope) in factors.iter_mut().zip(slopes) {
            *factor *= (-STEP_SIZE * slope / observations.len() as f64).exp();
        }
    }
    factors
}

pub fn print_fitted(observations: &[Observation]) {
    let mut costs = Costs::FITTED;
    let costs = costs.by_name();
    let factors = fitted_factors(observations, costs.len());
    let typical_error = |factors: &[f64]| {
        let squares: f64 = errors(observations, factors)
            .iter()
            .map(|error| error * error)
            .sum();
        (squares / observations.len() as f64).sqrt().exp()
    };
    let before = typical_error(&vec![1.0; costs.len()]);
    println!(
        "Predictions are typically off by a factor of {before:.2}, and by {:.2} with these costs:",
        typical_error(&factors)
    );
    for ((name, cycles), factor) in costs.into_iter().zip(factors) {
        println!("    {name} = {:.2}, // from {cycles}", *cycles * factor);
    }
}
