//! Expands each three-winding transformer into three branches around a new bus.

use powerio_tx::{self as tx, BalancedNetwork, BusId, BusType};
use rustc_hash::FxHashMap;

use super::CIRCUIT_KEYS;

pub fn expand_three_winding(
    network: &BalancedNetwork,
    warnings: &mut Vec<String>,
) -> (Vec<tx::Branch>, Vec<tx::Bus>) {
    let by_id: FxHashMap<BusId, &tx::Bus> = network.buses().iter().map(|b| (b.id, b)).collect();
    let first_number = by_id.keys().map(|id| id.0).max().unwrap_or(0).saturating_add(1);
    let (mut windings, mut stars) = (Vec::new(), Vec::new());
    for transformer in network.transformers_3w() {
        let star_id = BusId(first_number.saturating_add(stars.len()));
        let (mut star, mut three) = transformer.to_star_expansion(star_id);
        let [first, second, third] = transformer.windings.each_ref().map(|winding| winding.bus.0);
        for (branch, winding) in three.iter_mut().zip(1..) {
            let stated_id =
                transformer.uid.as_deref().filter(|&id| !network.uid_is_generated(Some(id)));
            let of_winding = |text: &str| {
                Some(format!("{}/{winding}", text.trim())).filter(|_| !text.trim().is_empty())
            };
            branch.uid = stated_id.and_then(of_winding);
            branch.name = transformer.name.as_deref().and_then(of_winding);
        }
        star.name = Some(format!("star {first}-{second}-{third}"));
        if let Some(primary) = by_id.get(&BusId(first)) {
            (star.area, star.zone, star.location) = (primary.area, primary.zone, primary.location);
        }
        if !three.iter().any(|winding| winding.in_service) {
            star.kind = BusType::Isolated;
        }
        for key in CIRCUIT_KEYS {
            let Some(id) = transformer.extras.get(key) else { continue };
            three
                .iter_mut()
                .for_each(|winding| drop(winding.extras.insert(key.into(), id.clone())));
        }
        windings.extend(three);
        stars.push(star);
    }
    if !stars.is_empty() {
        warnings.push(super::star_warning(stars.len(), first_number as u64));
    }
    (windings, stars)
}
