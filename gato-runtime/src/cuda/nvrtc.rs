//! NVIDIA's run-time compiler. cudarc looks for it only on the loader's path, where the PyPI wheels
//! are not, so its few functions are loaded here.

#![expect(unsafe_code, reason = "calls NVRTC")]

use std::ffi::{CString, c_char, c_int, c_void};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::ptr::{null, null_mut};
use std::{env, error::Error as _};

use libloading::Library;

use super::context::OLDEST_CUDA;
use super::{cache, locate};
use crate::Error;

type Program = *mut c_void;
type Size = unsafe extern "C" fn(Program, *mut usize) -> c_int;
type Fetch = unsafe extern "C" fn(Program, *mut u8) -> c_int;
type Texts = *const *const c_char;

const STANDARD: &str = "--std=c++17";
/// The most of the compiler's log that an error quotes, in characters.
const LONGEST_LOG: usize = 2000;

pub(super) struct Nvrtc {
    /// Never unloaded: it is slow to load, and leaves handlers for its threads' ends.
    library: ManuallyDrop<Library>,
    version: (c_int, c_int),
}

fn unavailable<T>(why: String) -> Result<T, Error> {
    Err(Error::Unavailable(why))
}

/// The loader's own words, where it has any.
fn cause(error: &libloading::Error) -> String {
    error
        .source()
        .map_or_else(|| error.to_string(), ToString::to_string)
}

impl Nvrtc {
    /// Finds one whose output a driver for the major version `cuda` can run.
    pub fn find(cuda: i32) -> Result<Self, Error> {
        if let Some(path) = env::var_os("GATO_NVRTC").filter(|path| !path.is_empty()) {
            return Self::load(Path::new(&path), cuda)
                .or_else(|error| unavailable(format!("GATO_NVRTC is {path:?}, but {error}")));
        }
        let mut places = (OLDEST_CUDA..=cuda).rev().flat_map(locate::candidates);
        places
            .find_map(|path| Self::load(&path, cuda).ok())
            .ok_or_else(|| {
                let wheel = if cuda == 12 {
                    "nvidia-cuda-nvrtc-cu12".to_owned()
                } else {
                    format!("'nvidia-cuda-nvrtc=={cuda}.*'")
                };
                Error::Unavailable(format!(
                    "NVRTC was not found in a CUDA toolkit, on the loader's path or in a Python \
                 environment; run `pip install {wheel}`, or set GATO_NVRTC to the library's file"
                ))
            })
    }

    fn load(path: &Path, cuda: i32) -> Result<Self, Error> {
        // SAFETY: the file is NVRTC, by its name or by the user's word.
        let library = unsafe { Library::new(path) }
            .or_else(|error| unavailable(format!("it cannot be loaded: {}", cause(&error))))?;
        let mut nvrtc = Self {
            library: ManuallyDrop::new(library),
            version: (0, 0),
        };
        // SAFETY: the signature is NVRTC's, and the results' pointers are valid.
        unsafe {
            let version: unsafe extern "C" fn(*mut c_int, *mut c_int) -> c_int =
                nvrtc.function("nvrtcVersion")?;
            version(&mut nvrtc.version.0, &mut nvrtc.version.1);
        }
        match nvrtc.version.0 {
            major if (OLDEST_CUDA..=cuda).contains(&major) => Ok(nvrtc),
            major => unavailable(format!(
                "it is NVRTC {major}; use one from {OLDEST_CUDA} up to the driver's CUDA {cuda}"
            )),
        }
    }

    /// # Safety
    /// `F` is the type of a pointer to the function.
    unsafe fn function<F: Copy>(&self, name: &str) -> Result<F, Error> {
        // SAFETY: the caller vouches for the type, and the library is never unloaded.
        let found = unsafe { self.library.get::<F>(name) };
        found
            .map(|function| *function)
            .or_else(|_| unavailable(format!("it is not NVRTC: it has no {name}")))
    }

    /// What to compile for, on a device of this compute capability.
    pub fn target(&self, architecture: i32) -> Result<String, Error> {
        type List = unsafe extern "C" fn(*mut c_int) -> c_int;
        let mut count = 0;
        // SAFETY: the signatures are NVRTC's, and the list has the length that it asked for.
        let known = unsafe {
            self.function::<List>("nvrtcGetNumSupportedArchs")?(&mut count);
            let mut known = vec![0; count as usize];
            self.function::<List>("nvrtcGetSupportedArchs")?(known.as_mut_ptr());
            known
        };
        choose_target(&known, architecture).ok_or_else(|| {
            Error::Unavailable(format!(
                "the GPU is sm_{architecture}, which is too old for NVRTC {}",
                self.version.0
            ))
        })
    }

    /// The kernels as the driver loads them, from the cache if they are there.
    pub fn cached(&self, source: &str, target: &str) -> Result<Vec<u8>, Error> {
        let key = format!("NVRTC {:?} {STANDARD} {target}\n{source}", self.version);
        cache::get_or_make(&key, || self.compile(source, target))
    }

    fn compile(&self, source: &str, target: &str) -> Result<Vec<u8>, Error> {
        let text = |text: &str| CString::new(text).expect("generated code has no NUL");
        let mut options = vec![
            text(STANDARD),
            text(&format!("--gpu-architecture={target}")),
        ];
        if self.version.0 >= 13 {
            // Its own cache would keep a second copy, through the driver's private interface.
            options.push(text("--no-cache"));
        }
        let source = text(source);
        let output = if target.starts_with("sm_") {
            "CUBIN"
        } else {
            "PTX"
        };
        // SAFETY: the signatures are NVRTC's, texts end in NUL and outlive the calls, and the
        // program is used only between its making and its destruction.
        unsafe {
            let create: unsafe extern "C" fn(
                *mut Program,
                *const c_char,
                *const c_char,
                c_int,
                Texts,
                Texts,
            ) -> c_int = self.function("nvrtcCreateProgram")?;
            let compile: unsafe extern "C" fn(Program, c_int, Texts) -> c_int =
                self.function("nvrtcCompileProgram")?;
            let destroy: unsafe extern "C" fn(*mut Program) -> c_int =
                self.function("nvrtcDestroyProgram")?;
            let mut program = null_mut();
            let status = create(
                &mut program,
                source.as_ptr(),
                c"kernels.cu".as_ptr(),
                0,
                null(),
                null(),
            );
            if status != 0 {
                return unavailable(format!("NVRTC could not start: error {status}"));
            }
            let pointers: Vec<_> = options.iter().map(|option| option.as_ptr()).collect();
            let image = match compile(program, pointers.len() as c_int, pointers.as_ptr()) {
                0 => self.fetch(program, output),
                status => self.fetch(program, "ProgramLog").and_then(|log| {
                    let log = String::from_utf8_lossy(&log);
                    let log: String = log
                        .trim_end_matches('\0')
                        .chars()
                        .take(LONGEST_LOG)
                        .collect();
                    unavailable(format!(
                        "NVRTC could not compile for {target} (error {status}): {log}"
                    ))
                }),
            };
            destroy(&mut program);
            image
        }
    }

    /// # Safety
    /// `program` lives, and `what` is one of its outputs.
    unsafe fn fetch(&self, program: Program, what: &str) -> Result<Vec<u8>, Error> {
        // SAFETY: the signatures are NVRTC's, and the buffer has the size that it asked for.
        unsafe {
            let mut size = 0;
            let sized = self.function::<Size>(&format!("nvrtcGet{what}Size"))?(program, &mut size);
            let mut bytes = vec![0; size];
            let fetch = self.function::<Fetch>(&format!("nvrtcGet{what}"))?;
            if sized != 0 || size == 0 || fetch(program, bytes.as_mut_ptr()) != 0 {
                return unavailable(format!("NVRTC gave no {what}"));
            }
            Ok(bytes)
        }
    }
}

/// Machine code for a device that the compiler knows; else the newest PTX that the device can run,
/// which its driver will finish.
fn choose_target(known: &[i32], architecture: i32) -> Option<String> {
    let newest = *known.iter().filter(|&&known| known <= architecture).max()?;
    let kind = if newest == architecture {
        "sm"
    } else {
        "compute"
    };
    Some(format!("{kind}_{newest}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_device_gets_machine_code_and_a_newer_one_ptx() {
        let target = |architecture| choose_target(&[75, 87, 89, 120], architecture);
        assert_eq!(target(87).as_deref(), Some("sm_87"));
        assert_eq!(target(88).as_deref(), Some("compute_87"));
        assert_eq!(target(990).as_deref(), Some("compute_120"));
        assert_eq!(target(72), None);
    }
}
