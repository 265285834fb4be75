//! The nearest sequence that never falls, in least squares: pooling of adjacent violators (Ayer and others, 1955).

pub fn isotonic(values: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in values {
        let (mut mean, mut size) = (value, 1);
        while let Some(&(before, more)) = pools.last().filter(|last| last.0 > mean) {
            mean = (mean * size as f64 + before * more as f64) / (size + more) as f64;
            size += more;
            pools.pop();
        }
        pools.push((mean, size));
    }
    pools.into_iter().flat_map(|(mean, size)| std::iter::repeat(mean).take(size)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fall_is_pooled_as_far_back_as_it_must_be() {
        assert_eq!(isotonic(&[1.0, 4.0, 5.0, 0.0, 6.0]), [1.0, 3.0, 3.0, 3.0, 6.0]);
        assert_eq!(isotonic(&[0.1, 0.1, 0.3]), [0.1, 0.1, 0.3]);
    }
}
