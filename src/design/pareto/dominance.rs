//! Comparing and thinning points whose every level is to be small.

/// Whether `a` is nowhere worse than `b` by more than `slack`, which makes `b` needless beside it.
fn covers(a: &[f64], b: &[f64], slack: &[f64]) -> bool {
    a.iter().zip(b).zip(slack).all(|((a, b), slack)| *a <= b + slack)
}

/// The range of each level.
pub fn ranges(points: &[Vec<f64>]) -> Vec<f64> {
    let range = |k: usize| {
        let levels = || points.iter().map(|point| point[k]);
        levels().fold(f64::NEG_INFINITY, f64::max) - levels().fold(f64::INFINITY, f64::min)
    };
    (0..points.first().map_or(0, Vec::len)).map(range).collect()
}

/// The points that no other covers, in order; of equal ones, the first.
pub fn non_dominated(points: &[Vec<f64>], slack: &[f64]) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::new();
    for (index, point) in points.iter().enumerate() {
        if !kept.iter().any(|&other| covers(&points[other], point, slack)) {
            kept.retain(|&other| !covers(point, &points[other], slack));
            kept.push(index);
        }
    }
    kept
}

/// At most `count` of the points, evenly spread: the best in each level stay, and the most crowded go first.
pub fn thinned(points: &[Vec<f64>], count: usize) -> Vec<usize> {
    let ranges = ranges(points);
    let distance = |a: usize, b: usize| {
        let gaps =
            (0..ranges.len()).filter(|&k| ranges[k] > 0.0).map(|k| (points[a][k] - points[b][k]) / ranges[k]);
        gaps.map(|gap| gap * gap).sum::<f64>()
    };
    let best_in = |k: usize| (0..points.len()).min_by(|&a, &b| points[a][k].total_cmp(&points[b][k]));
    let ends: Vec<usize> = (0..ranges.len()).filter_map(best_in).collect();
    let mut kept: Vec<usize> = (0..points.len()).collect();
    // Many are first cut down by taking the farthest in turn, which is quick but leaves gaps of unequal length.
    let shortlist = count + 60;
    if points.len() > shortlist {
        let mut gaps = vec![f64::INFINITY; points.len()];
        kept.clear();
        while kept.len() < shortlist {
            let farthest = (0..points.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
            let next = ends.iter().copied().find(|end| !kept.contains(end)).unwrap_or(farthest);
            gaps.iter_mut().enumerate().for_each(|(index, gap)| *gap = gap.min(distance(index, next)));
            kept.push(next);
        }
    }
    while kept.len() > count {
        let crowding = |&index: &usize| {
            let nearness =
                kept.iter().filter(|&&other| other != index).map(|&other| distance(index, other).powi(-2));
            if ends.contains(&index) { -1.0 } else { nearness.sum() }
        };
        let crowdings: Vec<f64> = kept.iter().map(crowding).collect();
        kept.remove((0..kept.len()).max_by(|&a, &b| crowdings[a].total_cmp(&crowdings[b])).unwrap_or(0));
    }
    kept
}
