//! Judging a set together with every later candidate.

use std::ops::Range;
use std::sync::Arc;

use gridrisk_grid::Component;

use super::look::MOST_OUTAGES;
use super::mild::Sizes;
use super::prefix::{Prefix, PrefixFactors};
use super::sift::{Meshed, Sifted, sift};
use super::terms::{FEW_COLUMNS, FEW_TERMS, MANY_COLUMNS, MANY_TERMS};
use super::{Layout, Screen};
use crate::Sieve;

pub struct ScreenSieve<'a>(Sifter<&'a Screen>);

impl<'a> ScreenSieve<'a> {
    /// `screen` must be whole.
    pub fn new(screen: &'a Screen) -> Self {
        Self(Sifter::new(screen))
    }
}

impl Sieve for ScreenSieve<'_> {
    fn candidates(&self) -> &[Component] {
        &self.0.factors.layout.candidates
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        self.0.suspects(prefix, threshold_mw, suspects);
    }
}

/// A sieve, wherever its factors come from.
pub(super) struct Sifter<F> {
    pub factors: F,
    prefix: Prefix,
    meshed: Meshed,
    sizes: Sizes,
}

impl<F: PrefixFactors> Sifter<F> {
    pub fn new(factors: F) -> Self {
        let (meshed, sizes) = (Meshed::new(factors.screen()), Sizes::new(factors.screen()));
        Self { factors, prefix: Prefix::default(), meshed, sizes }
    }

    pub fn suspects(&mut self, members: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        let layout = &*Arc::clone(&self.factors.screen().layout);
        let (first, end) = (members.last().map_or(0, |last| last + 1), layout.candidates.len());
        let mut buffer = [0; MANY_COLUMNS];
        let columns = layout.columns_of(members, &mut buffer).filter(|_| members.len() <= 3);
        columns.inspect(|columns| self.factors.load_columns(columns));
        let after = columns.and_then(|columns| self.factors.after(columns));
        let after = after.filter(|after| is_small(after.lost_mw, threshold_mw));
        let Some((columns, after)) = columns.zip(after) else {
            return suspects.extend(first..end);
        };
        let (detached, meshed) =
            columns.split_at(columns.partition_point(|&c| c < layout.detachments.len()));
        // The later candidates are events, then detachments, then meshed branches.
        let first_simple = layout.compounds.len().max(first);
        let first_meshed = layout.position_at(layout.detachments.len()).max(first);
        let later_detached = layout.column_at(first_simple)..layout.column_at(first_meshed);
        let later_meshed = later_detached.end..layout.column_at(end);

        let may_sift = self.prefix.begin(&self.factors, after, meshed);
        self.load_rows(layout, meshed, first < first_meshed);
        let (Self { factors, prefix, .. }, mut sifted) = (&*self, Sifted::default());
        match may_sift {
            true => {
                sift((factors, prefix, &self.meshed), meshed, later_meshed.clone(), &mut sifted)
            }
            false => sifted.unsure.extend(later_meshed.clone()),
        }
        if members.iter().all(|&at| at >= layout.compounds.len()) && !later_detached.is_empty() {
            let inputs = (factors.screen(), prefix);
            self.sizes.sift(inputs, columns, later_detached, threshold_mw, &mut sifted.unsure);
        } else {
            sifted.unsure.extend(later_detached);
        }
        // Among the buses that are cut off, the factors do not hold.
        let claims = members.iter().filter_map(|&position| layout.meshed_at_claims.get(position));
        let inside = detached.iter().flat_map(|&column| layout.meshed_behind(column));
        let inside = inside.chain(claims.flatten()).map(|&column| column as usize);
        sifted.suspects.extend(inside.filter(|column| later_meshed.contains(column)));

        let position = |column: usize| layout.position_at(column);
        let mut added: Vec<usize> = sifted.suspects.into_iter().map(position).collect();
        let mut one_by_one = (first..first_simple).chain(sifted.unsure.into_iter().map(position));
        judge_each(self, members, &mut one_by_one, threshold_mw, &mut added);
        added.sort_unstable();
        added.dedup();
        suspects.append(&mut added);
    }

    /// A later detachment changes the flows of bridges too, and of the prefix's `meshed` branches.
    fn load_rows(&mut self, layout: &Layout, meshed: &[usize], has_later_detachments: bool) {
        let own_rows = meshed.iter().filter_map(|&column| layout.row_of(column));
        let hot_rows = self.prefix.hot.iter().map(|hot| hot.1 as usize);
        match has_later_detachments {
            true => self.factors.load_rows(hot_rows.chain(own_rows)),
            false => self.factors.load_rows(self.prefix.hot_meshed.iter().map(|hot| hot.row)),
        }
    }

    #[inline(always)]
    fn quiet_loss_mw<const N: usize>(&self, columns: &[usize]) -> Option<f64> {
        let after = self.factors.after::<N>(columns)?;
        self.factors.holds(&self.prefix, &after).then_some(after.lost_mw)
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn judge_each<F: PrefixFactors, I: Iterator<Item = usize>>(
    sifter: &Sifter<F>,
    members: &[usize],
    positions: &mut I,
    threshold_mw: f64,
    suspects: &mut Vec<usize>,
) {
    let (layout, mut buffer) = (&*sifter.factors.screen().layout, [0; MANY_COLUMNS]);
    let mut set = [0; MOST_OUTAGES];
    set[..members.len()].copy_from_slice(members);
    for position in positions {
        set[members.len()] = position;
        let columns = match layout.compounds.is_empty() {
            true => Some(&set[..=members.len()]),
            false => layout.columns_of(&set[..=members.len()], &mut buffer),
        };
        let lost_mw = match columns {
            None => None,
            Some(few) if few.len() <= FEW_COLUMNS => sifter.quiet_loss_mw::<FEW_TERMS>(few),
            Some(many) => sifter.quiet_loss_mw::<MANY_TERMS>(many),
        };
        if !lost_mw.is_some_and(|lost_mw| is_small(lost_mw, threshold_mw)) {
            suspects.push(position);
        }
    }
}

/// For a screen of part of the candidates: judges those in `later` one by one.
pub struct TileSieve<'a> {
    pub screen: &'a Screen,
    pub later: Range<usize>,
}

impl Sieve for TileSieve<'_> {
    fn candidates(&self) -> &[Component] {
        &self.screen.layout.candidates
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        let first = prefix.last().map_or(0, |last| last + 1).max(self.later.start);
        let mut set = [0; MOST_OUTAGES];
        set[..prefix.len()].copy_from_slice(prefix);
        suspects.extend((first..self.later.end).filter(|&position| {
            set[prefix.len()] = position;
            let lost_mw = self.screen.quiet_loss_at(&set[..=prefix.len()]);
            !lost_mw.is_some_and(|lost_mw| is_small(lost_mw, threshold_mw))
        }));
    }
}

/// Sizes from the screen and from the simulator differ by rounding.
fn is_small(lost_mw: f64, threshold_mw: f64) -> bool {
    lost_mw < threshold_mw - 1e-3
}
