//! One expiry's volatilities, kept consistent from strike to strike (TP 2.3.1).

/// Volatility by moneyness, the logarithm of strike over forward. Held that way, the smile moves
/// with the underlying between observations.
#[derive(Debug, Clone)]
pub struct Smile(Vec<(f64, f64)>);

impl Smile {
    pub fn flat(volatility: f64) -> Self {
        Self(vec![(0.0, volatility)])
    }

    /// Fits observed `(moneyness, volatility)` pairs, if there are any.
    pub fn through(mut points: Vec<(f64, f64)>) -> Option<Self> {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mean =
            |same: &[(f64, f64)]| (same[0].0, same.iter().map(|p| p.1).sum::<f64>() / same.len() as f64);
        let observed: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).map(mean).collect();
        // A running median leaves slopes alone and removes one strike that is out of line.
        let mut smoothed = observed.clone();
        for (point, around) in smoothed.iter_mut().skip(1).zip(observed.windows(3)) {
            let (left, right) = (around[0].1, around[2].1);
            point.1 = point.1.clamp(left.min(right), left.max(right));
        }
        (!smoothed.is_empty()).then_some(Self(smoothed))
    }

    /// Straight between observed strikes, and flat beyond them.
    pub fn at(&self, moneyness: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 < moneyness);
        let (left, right) = (self.0[next.saturating_sub(1)], self.0[next.min(self.0.len() - 1)]);
        if left.0 == right.0 {
            return left.1;
        }
        left.1 + (right.1 - left.1) * (moneyness - left.0) / (right.0 - left.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_interpolates_averages_and_drops_an_outlier() {
        let points = vec![(0.5, 0.125), (-0.5, 0.25), (-0.5, 0.5), (0.0, 2.0)];
        let smile = Smile::through(points).unwrap();
        assert_eq!([-1.0, 0.0, 0.25, 1.0].map(|moneyness| smile.at(moneyness)), [0.375, 0.375, 0.25, 0.125]);
        assert!(Smile::through(Vec::new()).is_none());
    }
}
