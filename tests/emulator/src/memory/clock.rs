//! Decides whether an earlier access is ordered before the present one.
//!
//! Blocks run one after another, and between two barriers so do warps. The time of an access
//! therefore says whose it was. A stamp is a time with the lane in its low bits:
//!
//! | From        | The access was by                        | Ordered          |
//! |-------------|------------------------------------------|------------------|
//! | 1           | the host or an earlier launch            | yes              |
//! | `launch`    | another block                            | no               |
//! | `block`     | this block, before the last barrier      | yes              |
//! | `barrier`   | another warp                             | no               |
//! | `turn`      | this warp, before the last `__syncwarp`  | yes              |
//! | `warp_sync` | this warp                                | in the same lane |

use crate::exec::lanes;

const TICK: u32 = 64;
/// Stands for several lanes that read at once.
pub(super) const MANY_LANES: u32 = 32;
/// Stands for the lane of an atomic write.
pub(super) const ATOMIC_LANE: u32 = 33;
pub(super) const LANE_BITS: u32 = TICK - 1;

#[derive(Default)]
pub(crate) struct Clock {
    pub(super) now: u32,
    pub(super) launch: u32,
    pub(super) block: u32,
    barrier: u32,
    turn: u32,
    warp_sync: u32,
    /// When two lanes last met in a `__syncwarp` of part of the warp.
    met: [[u32; 32]; 32],
}

impl Clock {
    fn tick(&mut self) -> u32 {
        self.now += TICK;
        self.now
    }

    /// Whether to start a new clock before the next launch.
    pub fn is_old(&self) -> bool {
        self.now > u32::MAX / 4
    }

    /// Whether the running launch has used nearly all the time there is.
    pub fn is_exhausted(&self) -> bool {
        self.now > u32::MAX / 4 * 3
    }

    pub fn start_launch(&mut self) {
        self.launch = self.tick();
    }

    pub fn start_block(&mut self) {
        self.block = self.tick();
        self.barrier = self.block;
    }

    pub fn pass_barrier(&mut self) {
        self.barrier = self.tick();
    }

    pub fn start_turn(&mut self) {
        self.turn = self.tick();
        self.warp_sync = self.turn;
    }

    pub fn sync_warp(&mut self) {
        self.warp_sync = self.tick();
    }

    pub fn sync_lanes(&mut self, mask: u32) {
        let now = self.tick();
        for a in lanes(mask) {
            lanes(mask).for_each(|b| self.met[a][b] = now);
        }
    }

    /// Whether some lanes have met since the whole warp did.
    #[inline(always)]
    pub(super) fn lanes_have_met(&self) -> bool {
        self.now != self.warp_sync
    }

    /// Whether another block or warp made `stamp`, unordered. Stamps before `since` are ordered.
    #[inline(always)]
    pub(super) fn is_foreign(&self, stamp: u32, since: u32) -> bool {
        (stamp.wrapping_sub(since) < self.block - since)
            | (stamp.wrapping_sub(self.barrier) < self.turn - self.barrier)
    }

    /// Whether another lane made `stamp` since the whole warp last met.
    #[inline(always)]
    pub(super) fn is_neighbour(&self, stamp: u32, lane: u32) -> bool {
        (stamp >= self.warp_sync) & (stamp & LANE_BITS != lane)
    }

    /// Whether another lane made `stamp` and has not met `lane` since.
    pub(super) fn is_unmet(&self, stamp: u32, lane: usize) -> bool {
        // Which of many lanes read is not kept, so any meeting is taken to cover them.
        let other = Some((stamp & LANE_BITS) as usize).filter(|&other| other < 32);
        self.is_neighbour(stamp, lane as u32) && self.met[lane][other.unwrap_or(lane)] <= stamp
    }

    /// Who made `stamp`, if it is not ordered before an access by `lane`.
    pub(super) fn rival(&self, stamp: u32, since: u32, lane: usize) -> Option<&'static str> {
        if !self.is_foreign(stamp, since) {
            self.is_unmet(stamp, lane)
                .then_some("another lane of the warp")
        } else if stamp < self.block {
            Some("another block")
        } else {
            Some("another warp")
        }
    }
}
