//! The driver, a device and its primary context.
//!
//! cudarc's safe layer would make the context current for good, record events between buffers and
//! allocate at each launch, so this and its sibling modules wrap its bindings instead.

#![expect(unsafe_code, reason = "calls the CUDA driver")]

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::Arc;

use cudarc::driver::sys::{self, CUdevice_attribute as Attribute, CUresult};
use cudarc::driver::{DriverError, result};

use crate::Error;

/// The oldest driver, by the major version of CUDA, that has every function used here. cudarc
/// panics at one that is missing.
pub(super) const OLDEST_CUDA: i32 = 12;

/// Words a failure to do `what`.
pub(super) fn check(status: CUresult, what: &str) -> Result<(), Error> {
    status.result().map_err(|error| failure(error, what))
}

fn failure(error: DriverError, what: &str) -> Error {
    Error::Device(format!("CUDA could not {what}: {}", reason(error)))
}

fn reason(error: DriverError) -> String {
    let text = error.error_string().map(CStr::to_string_lossy);
    format!("{} ({:?})", text.unwrap_or_default(), error.0)
}

/// A device's primary context, which every CUDA library in the process shares.
pub(super) struct Context {
    device: sys::CUdevice,
    handle: sys::CUcontext,
    /// The newest major version of CUDA that the driver runs.
    pub cuda: i32,
}

// SAFETY: the driver's functions may be called from any thread, and the handle never changes.
unsafe impl Send for Context {}
// SAFETY: as for `Send`.
unsafe impl Sync for Context {}

/// Keeps a context current on this thread, and then puts back the caller's.
pub(super) struct Entered(());

impl Context {
    pub fn open(ordinal: usize) -> Result<Arc<Self>, Error> {
        let cuda = start_driver()?;
        let count = result::device::get_count().map_err(|e| failure(e, "count its devices"))?;
        let Some(index) = i32::try_from(ordinal).ok().filter(|&index| index < count) else {
            return Err(Error::Unavailable(format!(
                "there is no CUDA device {ordinal}; the driver has {count}, numbered from 0"
            )));
        };
        let device = result::device::get(index).map_err(|e| failure(e, "find the device"))?;
        // SAFETY: the driver gave this device.
        let handle = unsafe { result::primary_ctx::retain(device) }.map_err(|error| {
            Error::Unavailable(format!(
                "cannot open CUDA device {ordinal}: {}",
                reason(error)
            ))
        })?;
        Ok(Arc::new(Self {
            device,
            handle,
            cuda,
        }))
    }

    pub fn enter(&self) -> Result<Entered, Error> {
        // SAFETY: the context is retained.
        let status = unsafe { sys::cuCtxPushCurrent_v2(self.handle) };
        check(status, "enter its context").map(|()| Entered(()))
    }

    /// Frees something of this context's. A failure here leaves nothing to do.
    pub fn release(&self, free: impl FnOnce() -> CUresult) {
        if let Ok(_entered) = self.enter() {
            free();
        }
    }

    pub fn name(&self) -> String {
        result::device::get_name(self.device).unwrap_or_default()
    }

    /// Zero, if the driver does not know it.
    pub fn attribute(&self, attribute: Attribute) -> usize {
        // SAFETY: the driver gave this device.
        let value = unsafe { result::device::get_attribute(self.device, attribute) };
        value.map_or(0, |value| value.max(0) as usize)
    }

    /// The compute capability: 89 for sm_89.
    pub fn architecture(&self) -> i32 {
        let major = self.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR);
        let minor = self.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
        (10 * major + minor) as i32
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: this undoes the one retain. All that lives in the context holds it, so is gone.
        unsafe { sys::cuDevicePrimaryCtxRelease_v2(self.device) };
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        // SAFETY: this undoes the one push, and the result's pointer is valid.
        unsafe { sys::cuCtxPopCurrent_v2(&mut null_mut()) };
    }
}

/// Returns the driver's major version of CUDA.
fn start_driver() -> Result<i32, Error> {
    let unavailable = |why: String| Err(Error::Unavailable(why));
    // SAFETY: this loads NVIDIA's driver library, whose initialisers are sound to run.
    if !unsafe { sys::is_culib_present() } {
        return unavailable("no NVIDIA driver (libcuda) was found; install one".to_owned());
    }
    if let Err(error) = result::init() {
        return unavailable(format!("the NVIDIA driver cannot start: {}", reason(error)));
    }
    let mut version = 0;
    // SAFETY: the result's pointer is valid.
    let status = unsafe { sys::cuDriverGetVersion(&mut version) };
    check(status, "tell its version")?;
    let major = version / 1000;
    if major < OLDEST_CUDA {
        return unavailable(format!(
            "the NVIDIA driver is for CUDA {major}; install one for CUDA {OLDEST_CUDA} or later"
        ));
    }
    Ok(major)
}
