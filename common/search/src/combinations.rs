//! Counting and numbering subsets.

/// `n` choose `k`, or `u64::MAX` if it is larger.
pub fn binomial(n: u64, k: usize) -> u64 {
    let mut count: u128 = 1;
    for taken in 0..k as u64 {
        count = count * u128::from(n.saturating_sub(taken)) / u128::from(taken + 1);
        if count > u128::from(u64::MAX) {
            return u64::MAX;
        }
    }
    count as u64
}

/// Fills `subset` with the ascending members of the subset that has this colexicographic rank.
pub(crate) fn unrank(mut rank: u64, subset: &mut [usize]) {
    for size in (1..=subset.len()).rev() {
        let factorial = (1..=size).product::<usize>() as f64;
        let mut member = (rank as f64 * factorial).powf(1.0 / size as f64) as u64 + size as u64;
        while binomial(member, size) > rank {
            member -= 1;
        }
        rank -= binomial(member, size);
        subset[size - 1] = member as usize;
    }
}

/// A step that visits every number below `count` once, and spreads any run of steps evenly.
pub(crate) fn golden_stride(count: u64) -> u64 {
    fn gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let first = (count as f64 * 0.618_033_988_749_895) as u64;
    (first.max(1)..count).find(|&stride| gcd(stride, count) == 1).unwrap_or(1)
}

/// The subsets of `0..items` with `size` members, as bit masks.
pub(crate) fn masks(items: usize, size: usize) -> impl Iterator<Item = u32> {
    (0..1u32 << items).filter(move |mask| mask.count_ones() as usize == size)
}

pub(crate) fn members<T: Copy>(items: &[T], mask: u32) -> impl Iterator<Item = T> {
    items.iter().enumerate().filter(move |(at, _)| mask >> at & 1 == 1).map(|(_, &item)| item)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn striding_through_the_ranks_gives_every_subset_once() {
        for (items, size) in [(1, 1), (9, 1), (9, 2), (12, 3), (30, 4)] {
            let count = binomial(items as u64, size);
            let subsets: BTreeSet<Vec<usize>> = (0..count)
                .map(|step| {
                    let mut subset = vec![0; size];
                    unrank(step * golden_stride(count) % count, &mut subset);
                    assert!(subset.is_sorted_by(|a, b| a < b) && subset[size - 1] < items);
                    subset
                })
                .collect();
            assert_eq!(subsets.len() as u64, count);
        }
    }

    #[test]
    fn binomials_are_exact_or_saturate() {
        assert_eq!(binomial(2896, 3), 4_043_844_080);
        assert_eq!(binomial(2, 3), 0);
        assert_eq!(binomial(1_000_000, 5), u64::MAX);
    }
}
