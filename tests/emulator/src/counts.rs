//! The work that each kernel has done.

use std::collections::BTreeMap;

/// Warp-wide requests to global memory and the 32-byte sectors that they touched.
#[derive(Default)]
pub(crate) struct Traffic {
    pub requests: u64,
    pub sectors: u64,
    pub ideal_sectors: u64,
}

/// Totals over the launches of one kernel.
#[derive(Default)]
pub(crate) struct Counts {
    pub launches: u64,
    pub warp_instructions: u64,
    pub longest_warp_path: u64,
    pub barriers: u64,
    pub loads: Traffic,
    pub stores: Traffic,
    pub shared_requests: u64,
    pub bank_conflict_replays: u64,
}

/// One object per kernel. The names are PTX identifiers, which need no escaping.
pub(crate) fn to_json(kernels: &BTreeMap<String, Counts>) -> String {
    let objects = kernels.iter().map(|(name, counts)| {
        let fields = [
            ("launches", counts.launches),
            ("warp_instructions", counts.warp_instructions),
            ("longest_warp_path", counts.longest_warp_path),
            ("barriers", counts.barriers),
            ("global_load_requests", counts.loads.requests),
            ("global_load_sectors", counts.loads.sectors),
            ("global_load_ideal_sectors", counts.loads.ideal_sectors),
            ("global_store_requests", counts.stores.requests),
            ("global_store_sectors", counts.stores.sectors),
            ("global_store_ideal_sectors", counts.stores.ideal_sectors),
            ("shared_requests", counts.shared_requests),
            ("bank_conflict_replays", counts.bank_conflict_replays),
        ];
        let fields = fields.map(|(key, value)| format!("\"{key}\": {value}"));
        format!("\n  \"{name}\": {{{}}}", fields.join(", "))
    });
    format!("{{{}\n}}\n", objects.collect::<Vec<_>>().join(","))
}
