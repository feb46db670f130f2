//! The CUDA back end. The macro embeds the kernels' source; here it is compiled for the device that
//! is found, and launched as its plan says. The driver and NVRTC are loaded at run time, so a
//! program builds and starts without them.

#[cfg(feature = "cuda")]
mod cache;
#[cfg(feature = "cuda")]
mod context;
#[cfg(feature = "cuda")]
mod gpu;
#[cfg(feature = "cuda")]
mod locate;
#[cfg(feature = "cuda")]
mod memory;
#[cfg(feature = "cuda")]
mod nvrtc;
#[cfg(feature = "cuda")]
mod stream;

use crate::device::{Device, Setup};
use crate::{Error, Robot};

#[cfg(feature = "cuda")]
pub(crate) fn device<R: Robot>(
    setup: Setup,
    ordinal: usize,
) -> Result<Box<dyn Device<R::Real>>, Error> {
    let Some(program) = R::CUDA else {
        let fault =
            "this robot was compiled without CUDA; use the CPU, or take `cuda` out of `omit`";
        return Err(Error::Unavailable(fault.to_owned()));
    };
    Ok(Box::new(gpu::Gpu::new(program, setup, ordinal)?))
}

#[cfg(not(feature = "cuda"))]
pub(crate) fn device<R: Robot>(_: Setup, _: usize) -> Result<Box<dyn Device<R::Real>>, Error> {
    Err(Error::Unavailable(
        "gato-runtime was built without its feature `cuda`".to_owned(),
    ))
}
