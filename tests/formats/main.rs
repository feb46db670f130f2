//! Prints the figures that `run` expects, from Rust.

use gato_runtime::{Error, Robot, gato_robot};

gato_robot!(
    "xacro/crane_description/urdf/crane.urdf.xacro",
    N = 2,
    args = [size = "large", reach = 1.5],
    packages = [hook_description = "xacro/hook"],
    omit = [avx512, avx2, pcg, cuda],
);
gato_robot!(
    "mjcf/servo_arm.xml",
    N = 2,
    tip = "grasp",
    speed = 2,
    omit = [avx512, avx2, pcg, cuda],
);

fn main() -> Result<(), Error> {
    let home = ServoArm::pose("home").expect("the file has this keyframe");
    let holding = Crane::inverse_dynamics(&[0.0], &[0.0], &[0.0], &[0.0; 6])?;
    let turning = ServoArm::inverse_dynamics(&home, &[1.0, 0.0, 0.0, 0.0], &[0.0; 4], &[0.0; 6])?;
    println!("{:.2} {:.2} {:.2}", holding[0], home[1], turning[0]);
    Ok(())
}
