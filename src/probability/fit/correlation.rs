//! Coefficients of correlation of paired values. Each is NaN if one of the two never varies.

use super::Moments;

pub fn pearson(x: &[f64], y: &[f64]) -> f64 {
    let (a, b) = (Moments::of(x), Moments::of(y));
    let products: f64 = x.iter().zip(y).map(|(x, y)| (x - a.mean) / a.std * ((y - b.mean) / b.std)).sum();
    (products / (x.len() as f64 - 1.0)).clamp(-1.0, 1.0)
}

pub fn spearman(x: &[f64], y: &[f64]) -> f64 {
    pearson(&ranks(x), &ranks(y))
}

/// From 1; equal values share the mean of their ranks.
pub(super) fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = values.iter().copied().zip(0..values.len()).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0.0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        ties.iter().for_each(|&(_, place)| ranks[place] = below + 0.5 * (ties.len() + 1) as f64);
        below += ties.len() as f64;
    }
    ranks
}

/// Tau-b, by counting the exchanges of a merge sort (Knight 1966).
pub fn kendall(x: &[f64], y: &[f64]) -> f64 {
    // Adding zero makes the two zeros sort as one.
    let mut pairs: Vec<_> = x.iter().zip(y).map(|(x, y)| (x + 0.0, y + 0.0)).collect();
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let among = |count: usize| 0.5 * count as f64 * (count as f64 - 1.0);
    let tied_in_x: f64 = pairs.chunk_by(|a, b| a.0 == b.0).map(|ties| among(ties.len())).sum();
    let tied_in_both: f64 = pairs.chunk_by(|a, b| a == b).map(|ties| among(ties.len())).sum();
    let mut seconds: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
    let discordant = sort_counting_exchanges(&mut seconds, &mut Vec::new()) as f64;
    let tied_in_y: f64 = seconds.chunk_by(|a, b| a == b).map(|ties| among(ties.len())).sum();
    let all = among(pairs.len());
    let lead = all - tied_in_x - tied_in_y + tied_in_both - 2.0 * discordant;
    (lead / ((all - tied_in_x) * (all - tied_in_y)).sqrt()).clamp(-1.0, 1.0)
}

fn sort_counting_exchanges(values: &mut [f64], scratch: &mut Vec<f64>) -> u64 {
    if values.len() < 2 {
        return 0;
    }
    let middle = values.len() / 2;
    let mut exchanges = sort_counting_exchanges(&mut values[..middle], scratch);
    exchanges += sort_counting_exchanges(&mut values[middle..], scratch);
    scratch.clear();
    scratch.extend_from_slice(&values[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle {
        let place = left + right - middle;
        if right < values.len() && values[right] < scratch[left] {
            values[place] = values[right];
            exchanges += (middle - left) as u64;
            right += 1;
        } else {
            values[place] = scratch[left];
            left += 1;
        }
    }
    exchanges
}
