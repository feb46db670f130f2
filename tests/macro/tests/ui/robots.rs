#![deny(deprecated)]

use gato_runtime::gato_robot;

gato_robot!("absent.urdf", N = 8);
gato_robot!("planar_joint.urdf", N = 8);
gato_robot!("zero_limits.urdf", N = 8);
gato_robot!("indy7.urdf", N = 8, tip = "hand");
gato_robot!("indy7.urdf", N = 8, lock = ["finger"]);
gato_robot!("indy7.urdf", N = 8, armature = [1, 2]);

fn main() {}
