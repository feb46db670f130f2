//! Runs a Rust walker for `walking.py`, and checks that no step on the CPU allocates.

use std::io::stdin;

use gato_runtime::walking::{Gait, Tries, Walker};
use gato_runtime::{Backend, gato_robot};

use crate::{Result, numbers};

// As the conformance suite has it, so that the kernels are compiled once.
gato_robot!(
    "../fixtures/hound.urdf",
    N = 8,
    name = Hound,
    base = floating,
    contacts = [front_left, front_right, hind_left, hind_right]
);

pub fn run(options: &[f64]) -> Result {
    let [backend, delay, batch, tries] = options[..] else {
        return Err("give four numbers".into());
    };
    let backend = [Backend::Auto, Backend::Cpu, Backend::Cuda][backend as usize];
    let mut walker = Walker::<Hound>::builder()
        .backend(backend)
        .delay(delay)
        .batch(batch as usize)
        .tries([Tries::Gaits, Tries::Pushes][tries as usize])
        .threads(1)
        .build()?;
    for line in stdin().lines() {
        let request = numbers(&line?)?;
        let [time, gait, forward, left, turn, ref state @ ..] = request[..] else {
            return Err("a request is too short".into());
        };
        let gait = [Gait::Stand, Gait::Walk, Gait::Trot][gait as usize];
        let (mut answer, mut outcome) = (Vec::with_capacity(1000), Ok(()));
        let allocations = allocation_counter::measure(|| {
            let stride = walker.step(time, state, [forward, left, turn], gait);
            outcome = stride.map(|stride| {
                let leader = stride.leader.map_or(-1.0, |leader| leader as f64);
                answer.extend([stride.footing as u8, stride.gait as u8].map(f64::from));
                answer.push(leader);
                answer.extend(stride.in_stance.iter().chain(&stride.torque));
                answer.extend(
                    stride
                        .forces
                        .iter()
                        .chain(&stride.state)
                        .chain(stride.gains),
                );
            });
        });
        match outcome {
            Err(error) => println!("error: {error}"),
            Ok(()) if backend == Backend::Cpu && allocations.count_total > 0 => {
                return Err("a step allocated".into());
            }
            Ok(()) => println!("{}", format!("{answer:?}").replace(['[', ',', ']'], "")),
        }
    }
    Ok(())
}
