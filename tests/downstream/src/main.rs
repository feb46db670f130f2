//! Prints the torque that holds the pendulum level.

use gato_runtime::{Error, Robot};

gato_runtime::gato_robot!("pendulum.urdf", N = 2);

fn main() -> Result<(), Error> {
    let [torque] = Pendulum::inverse_dynamics(&[0.0], &[0.0], &[0.0], &[0.0; 6])?;
    println!("{torque:.2}");
    Ok(())
}
