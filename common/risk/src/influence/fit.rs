//! Estimates the graph from cascades.

use std::ops::Range;

use gridrisk_grid::Component;

use super::synthetic::tally;
use super::{
    Cascade, Census, Edge, InfluenceError, InfluenceGraph, Node, Population, Propagation, Settings,
    check_known, loops,
};

impl InfluenceGraph {
    /// Without a `census`, the cascades given are taken to be every contingency tried. Cascades
    /// with no outage at all are skipped.
    pub fn fit<'a>(
        components: usize,
        cascades: impl IntoIterator<Item = &'a Cascade>,
        settings: Settings,
        census: Option<&Census>,
    ) -> Result<Self, InfluenceError> {
        if !(settings.gap_s.is_finite() && settings.gap_s >= 0.0) {
            return Err(InfluenceError::Gap(settings.gap_s));
        }
        let mut counts = Counts {
            nodes: vec![Node::default(); components],
            broods: vec![Vec::new(); components],
            trips: Vec::new(),
        };
        let (mut starts, mut real_sizes) = (Vec::new(), Vec::new());
        for (at, cascade) in cascades.into_iter().enumerate() {
            check(cascade, at + 1, components)?;
            if !cascade.initiating.is_empty() {
                counts.add(cascade, settings.gap_s);
                starts.push(cascade.initiating.clone());
                tally(&mut real_sizes, cascade.initiating.len() + cascade.trips.len(), 1);
            }
        }
        if counts.trips.is_empty() {
            return Err(InfluenceError::NoCascades);
        }
        let population = match census {
            Some(census) => {
                counts.add_benign(census, &starts)?;
                tally(&mut real_sizes, 2, census.contingencies - starts.len() as u64);
                Population::Census(census.clone())
            }
            None => Population::Listed(starts),
        };
        let lambda_0 = pool(counts.nodes.iter().map(|node| node.initiating)).lambda;
        let lambda_1plus = pool(counts.nodes.iter().map(|node| node.dependent)).lambda;
        for Node { initiating, dependent } in &mut counts.nodes {
            let both = pool([*initiating, *dependent]);
            for part in [initiating, dependent] {
                *part = if settings.pooled { both } else { pool([*part]) };
            }
        }
        let (edges, first_edges) = counts.edges();
        let mut graph = Self {
            lambda_0,
            lambda_1plus,
            spectral_radius: 0.0,
            nodes: counts.nodes,
            edges,
            first_edges,
            population,
            real_sizes,
        };
        let radii = loops::find(&graph).into_iter().map(|part| part.spectral_radius());
        graph.spectral_radius = radii.fold(0.0, f64::max);
        Ok(graph)
    }
}

fn check(cascade: &Cascade, number: usize, components: usize) -> Result<(), InfluenceError> {
    let Cascade { initiating, trips } = cascade;
    for &component in initiating.iter().chain(trips.iter().map(|trip| &trip.1)) {
        check_known(component, components)?;
    }
    if initiating.is_empty() && !trips.is_empty() {
        return Err(InfluenceError::NoInitiating(number));
    }
    if !(trips.iter().all(|trip| trip.0.is_finite()) && trips.is_sorted_by_key(|trip| trip.0)) {
        return Err(InfluenceError::TripTimes(number));
    }
    Ok(())
}

fn pool(parts: impl IntoIterator<Item = Propagation>) -> Propagation {
    let (parents, children) = parts.into_iter().fold((0_u64, 0.0), |(parents, children), part| {
        (parents.saturating_add(part.parents), children + part.children)
    });
    Propagation { parents, children, lambda: children / parents.max(1) as f64 }
}

struct Counts {
    nodes: Vec<Node>,
    /// For each component, the generations that followed it in `trips`, and its share in each.
    broods: Vec<Vec<(Range<usize>, f64)>>,
    trips: Vec<Component>,
}

impl Counts {
    fn add(&mut self, cascade: &Cascade, gap_s: f64) {
        let mut next = self.trips.len();
        self.trips.extend(cascade.trips.iter().map(|trip| trip.1));
        let generations = cascade.trips.chunk_by(|before, after| after.0 - before.0 < gap_s);
        let mut parents = &cascade.initiating[..];
        for (generation, size) in generations.map(<[_]>::len).chain([0]).enumerate() {
            let share = 1.0 / parents.len() as f64;
            for parent in parents {
                let node = &mut self.nodes[parent.index()];
                let part = if generation == 0 { &mut node.initiating } else { &mut node.dependent };
                part.parents += 1;
                part.children += size as f64 * share;
                if size > 0 {
                    self.broods[parent.index()].push((next..next + size, share));
                }
            }
            parents = &self.trips[next..next + size];
            next += size;
        }
    }

    fn add_benign(
        &mut self,
        census: &Census,
        starts: &[Vec<Component>],
    ) -> Result<(), InfluenceError> {
        let memberships: u128 = census.parents.iter().map(|&pairs| u128::from(pairs)).sum();
        let mut both = self.nodes.iter().zip(&census.parents);
        let consistent = census.parents.len() == self.nodes.len()
            && memberships == 2 * u128::from(census.contingencies)
            && starts.iter().all(|start| matches!(start[..], [one, other] if one != other))
            && both.all(|(node, &pairs)| node.initiating.parents <= pairs);
        if !consistent {
            return Err(InfluenceError::Census);
        }
        for (node, &pairs) in self.nodes.iter_mut().zip(&census.parents) {
            node.initiating.parents = pairs;
        }
        Ok(())
    }

    /// Sums one row at a time, so that only the edges that exist are ever stored.
    fn edges(&self) -> (Vec<Edge>, Vec<usize>) {
        let (mut edges, mut first_edges) = (Vec::new(), vec![0]);
        let (mut row, mut children) = (vec![0.0; self.nodes.len()], Vec::new());
        for (from, (node, broods)) in self.nodes.iter().zip(&self.broods).enumerate() {
            for (brood, share) in broods {
                for &child in &self.trips[brood.clone()] {
                    if row[child.index()] == 0.0 {
                        children.push(child);
                    }
                    row[child.index()] += share;
                }
            }
            children.sort_unstable();
            let total: f64 = children.iter().map(|child| row[child.index()]).sum();
            edges.extend(children.drain(..).map(|to| {
                let g = std::mem::take(&mut row[to.index()]) / total;
                let h = |part: Propagation| -libm::expm1(-part.lambda * g);
                let from = Component::at(from);
                Edge { from, to, g, h0: h(node.initiating), h1plus: h(node.dependent) }
            }));
            first_edges.push(edges.len());
        }
        (edges, first_edges)
    }
}
