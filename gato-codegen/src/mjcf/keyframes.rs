//! The main model's keyframes, as named poses.

use super::item::Read;
use super::robot::Robot;
use crate::description::Keyframe;
use crate::model::unit;

const MAX_KEYFRAMES: usize = 1024;

impl Robot<'_> {
    pub fn read_keyframes(&mut self) -> Read<()> {
        let width: usize = self.coordinates.iter().map(|c| c.width).sum();
        let keys = self.instances[0].scope.document.section("keyframe");
        for (index, key) in keys.filter(|key| key.tag == "key").enumerate() {
            if index == MAX_KEYFRAMES {
                let what = format!("more keyframes than the limit of {MAX_KEYFRAMES}; remove some");
                return Err(key.fault(what));
            }
            let name = self.register("key", key, 0, index)?;
            let qpos = key.list("qpos")?;
            if qpos.len() > width {
                let what = format!(
                    "qpos has {} numbers, and the joints take {width}",
                    qpos.len()
                );
                return Err(key.fault(format!("{what}; remove the rest")));
            }
            // As in MuJoCo, joints beyond the end of a short list stand at their `ref`.
            let (mut positions, mut address) = (vec![0.0; self.description.joints.len()], 0);
            let mut free = Vec::new();
            for coordinate in &self.coordinates {
                if let Some(&[x, y, z, w, i, j, k]) = qpos.get(address..address + coordinate.width)
                {
                    // MuJoCo reads a quaternion of zeros as no rotation.
                    let [i, j, k, w] = unit([i, j, k, w]).unwrap_or([0.0, 0.0, 0.0, 1.0]);
                    free.push((coordinate.joint, [x, y, z, i, j, k, w]));
                }
                positions[coordinate.joint] = *qpos.get(address).unwrap_or(&coordinate.reference);
                address += coordinate.width;
            }
            let name = name.unwrap_or_else(|| format!("key#{index}"));
            self.description.poses.push(Keyframe {
                name,
                positions,
                free,
            });
        }
        Ok(())
    }
}
