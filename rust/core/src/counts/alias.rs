//! Walker's alias method: one random word and one table row per draw.

#[derive(Clone, Copy)]
struct Column {
    /// Words below this give `values[0]`, the others `values[1]`.
    threshold: u64,
    values: [u64; 2],
}

/// Each value is drawn with its share of the weights, to within 2^-64 and rounding.
#[derive(Clone)]
pub struct Alias {
    columns: Vec<Column>,
    shift: u32,
}

impl Alias {
    /// The weights must be finite and non-negative, with a positive sum.
    pub fn new(outcomes: &[(u64, f64)]) -> Self {
        let width = outcomes.len().next_power_of_two().max(2);
        let shift = u64::BITS - width.trailing_zeros();
        let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
        // In whole units of 2^-64 the columns fill exactly; the likeliest value takes the rounding.
        let mut units: Vec<i128> =
            outcomes.iter().map(|(_, w)| (w / total * 2f64.powi(64)).round() as i128).collect();
        let likeliest = (0..units.len()).max_by_key(|&i| units[i]).unwrap_or(0);
        units[likeliest] += (1 << 64) - units.iter().sum::<i128>();
        units.resize(width, 0);

        let value = |i: usize| outcomes.get(i).unwrap_or(&outcomes[likeliest]).0;
        let full = 1i128 << shift;
        let (mut short, mut tall): (Vec<_>, Vec<_>) = (0..width).partition(|&i| units[i] < full);
        let mut columns: Vec<_> =
            (0..width).map(|i| Column { threshold: 0, values: [value(i); 2] }).collect();
        while let (Some(i), Some(&donor)) = (short.pop(), tall.last()) {
            columns[i].threshold = ((i as u64) << shift) + units[i] as u64;
            columns[i].values[1] = value(donor);
            units[donor] -= full - units[i];
            if units[donor] < full {
                short.extend(tall.pop());
            }
        }
        Self { columns, shift }
    }

    #[inline(always)]
    pub fn pick(&self, word: u64) -> u64 {
        let column = &self.columns[(word >> self.shift) as usize];
        column.values[usize::from(word >= column.threshold)]
    }

    /// The share of all words that give `value`.
    #[cfg(test)]
    pub fn probability(&self, value: u64) -> f64 {
        let words = self.columns.iter().enumerate().flat_map(|(i, column)| {
            let below = column.threshold.saturating_sub((i as u64) << self.shift);
            column.values.into_iter().zip([below, (1 << self.shift) - below])
        });
        let owned: u128 = words.filter(|x| x.0 == value).map(|x| u128::from(x.1)).sum();
        owned as f64 / 2f64.powi(64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn each_value_owns_its_share_of_the_words(
            weights in prop::collection::vec(prop_oneof![Just(0.0), 1e-9..1.0f64], 0..70)
        ) {
            let outcomes: Vec<_> = (0..).zip(weights.into_iter().chain([0.5])).collect();
            let alias = Alias::new(&outcomes);
            let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
            for &(value, weight) in &outcomes {
                let share = weight / total;
                prop_assert!((alias.probability(value) - share).abs() <= 1e-13 * share + 1e-19);
            }
        }
    }
}
