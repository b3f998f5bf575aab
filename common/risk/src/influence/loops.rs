//! The strongly connected parts of `H(1+)`. Its eigenvalues, and every path from an outage back to
//! itself, lie within them.

use super::InfluenceGraph;

/// Components that can all cause one another.
pub struct Loop {
    /// The least connected first, which delays fill in an elimination.
    pub members: Vec<usize>,
    /// For each member, `(position in members, h)`.
    pub rows: Vec<Vec<(usize, f64)>>,
}

pub fn find(graph: &InfluenceGraph) -> Vec<Loop> {
    let count = graph.nodes.len();
    let effects = |from| graph.edges_from(from).iter().filter(|edge| edge.h1plus > 0.0);
    let mut causes = vec![Vec::new(); count];
    for edge in (0..count).flat_map(effects) {
        causes[edge.to.index()].push(edge.from);
    }

    // Kosaraju's two searches, without recursion.
    let (mut finished, mut waiting) = (Vec::new(), vec![false; count]);
    let mut stack = Vec::new();
    for root in 0..count {
        if !std::mem::replace(&mut waiting[root], true) {
            stack.push((root, effects(root)));
        }
        while let Some((node, edges)) = stack.last_mut() {
            if let Some(next) = edges.map(|edge| edge.to.index()).find(|&to| !waiting[to]) {
                waiting[next] = true;
                stack.push((next, effects(next)));
            } else {
                finished.push(*node);
                stack.pop();
            }
        }
    }
    let (mut loops, mut positions) = (Vec::new(), vec![None; count]);
    for root in finished.into_iter().rev() {
        if !std::mem::take(&mut waiting[root]) {
            continue;
        }
        let (mut members, mut searched) = (vec![root], 0);
        while let Some(&member) = members.get(searched) {
            let causes = causes[member].iter().map(|cause| cause.index());
            members.extend(causes.filter(|&cause| std::mem::take(&mut waiting[cause])));
            searched += 1;
        }
        members.sort_by_key(|&member| causes[member].len() * graph.edges_from(member).len());
        members.iter().enumerate().for_each(|(at, &member)| positions[member] = Some(at));
        let row = |&member: &usize| -> Vec<_> {
            let edges = effects(member);
            edges.filter_map(|edge| Some((positions[edge.to.index()]?, edge.h1plus))).collect()
        };
        let rows: Vec<_> = members.iter().map(row).collect();
        members.iter().for_each(|&member| positions[member] = None);
        if !rows[0].is_empty() {
            loops.push(Loop { members, rows });
        }
    }
    loops
}

impl Loop {
    /// For any positive `x` the radius lies between the least and the greatest `(Hx)ᵢ / xᵢ`. Power
    /// iteration closes the two, and the upper one is returned.
    pub fn spectral_radius(&self) -> f64 {
        let mut vector = vec![1.0; self.rows.len()];
        let mut upper = 0.0;
        for _ in 0..2000 {
            let times = |row: &Vec<(usize, f64)>| row.iter().map(|&(to, h)| h * vector[to]).sum();
            let image: Vec<f64> = self.rows.iter().map(times).collect();
            let ratios = image.iter().zip(&vector).map(|(after, before)| after / before);
            upper = ratios.clone().fold(0.0, f64::max);
            if upper - ratios.fold(upper, f64::min) < 1e-6 {
                break;
            }
            // Keeping a part of the old vector stops a periodic graph from oscillating.
            for (entry, image) in vector.iter_mut().zip(image) {
                *entry = (0.2 * *entry + 0.8 * image / upper).max(1e-200);
            }
        }
        upper
    }
}
