//! The ids and names that a file gives its branches, units and DC lines.

use powerio_tx::{BalancedNetwork, ComponentMetadata, SourceFormat};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Unit;
use crate::read::tidy_name;

pub struct Identities<'a> {
    network: &'a BalancedNetwork,
    /// By whether it is a generator, and by id: other kinds may reuse a generator's.
    metadata: FxHashMap<(bool, &'a str), &'a ComponentMetadata>,
}

impl<'a> Identities<'a> {
    pub fn new(network: &'a BalancedNetwork) -> Self {
        let detailed = network.detailed_connectivity().as_deref();
        let entries = detailed.into_iter().flat_map(|detailed| &detailed.component_metadata);
        let keyed = entries.map(|entry| {
            let component = &entry.component;
            ((component.component_type() == "generator", component.local_id()), entry)
        });
        Self { network, metadata: keyed.collect() }
    }

    fn is_psse(&self) -> bool {
        matches!(self.network.source_format(), SourceFormat::Psse | SourceFormat::PsseRawx)
    }

    /// powerio makes up an id where the format has none, and that one is left out.
    pub fn id_and_name(&self, is_unit: bool, uid: Option<&str>, name: Option<&str>) -> [String; 2] {
        let listed = uid.and_then(|uid| self.metadata.get(&(is_unit, uid))?.name.as_deref());
        let id = uid.filter(|_| !self.is_psse() && !self.network.uid_is_generated(uid));
        [id, name.or(listed)].map(|text| text.map(tidy_name).unwrap_or_default())
    }

    /// powerio keeps a PSS/E machine id only where it is not the lowest number free at the bus.
    pub fn fill_machine_ids(&self, units: &mut [Unit]) {
        let mut taken = FxHashSet::<(usize, String)>::default();
        let mut lowest_free = FxHashMap::<usize, u32>::default();
        for (unit, source) in
            units.iter_mut().zip(self.network.generators()).filter(|_| self.is_psse())
        {
            let entry = source.uid.as_deref().and_then(|uid| self.metadata.get(&(true, uid)));
            let stated = entry.and_then(|entry| entry.properties.get("psse_eqid"));
            let free = lowest_free.entry(unit.bus).or_insert(1);
            while taken.contains(&(unit.bus, free.to_string())) {
                *free += 1;
            }
            unit.machine_id = stated.map_or(free.to_string(), |id| tidy_name(id));
            taken.insert((unit.bus, unit.machine_id.clone()));
        }
    }
}
