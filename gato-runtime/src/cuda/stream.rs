//! A solver's stream, with the kernels and the graphs that run on it.

#![expect(unsafe_code, reason = "calls the CUDA driver")]

use std::ptr::{from_mut, null_mut, without_provenance_mut};
use std::sync::Arc;

use cudarc::driver::sys::{self, CUdevice_attribute as Attribute};

use super::context::{Context, check};
use super::memory::Buffer;
use crate::Error;
use crate::kernels::Launch;
use crate::simd::Real;

/// What every kernel takes, as `templates/cuda/problem.cuh` declares it.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Arguments {
    pub inputs: sys::CUdeviceptr,
    pub outputs: sys::CUdeviceptr,
    pub workspace: sys::CUdeviceptr,
    pub probe: sys::CUdeviceptr,
    pub batch: u32,
    pub pcg: u32,
    pub limits: u32,
    pub padding: u32,
}

pub(super) struct Stream {
    context: Arc<Context>,
    handle: sys::CUstream,
    module: sys::CUmodule,
    /// Whether it has asked for lines of L2 to persist.
    persists: bool,
}

/// Launches, ready to run as one.
pub(super) struct Graph {
    context: Arc<Context>,
    handle: sys::CUgraphExec,
}

// SAFETY: the driver's objects may be used from any thread, by one at a time.
unsafe impl Send for Stream {}
// SAFETY: as for `Stream`.
unsafe impl Send for Graph {}

/// A copy between `host` and the numbers of `device` from `offset`.
pub(super) struct Transfer<'a, T, Host> {
    pub host: Host,
    pub device: &'a Buffer<T>,
    pub offset: usize,
}

impl<T, Host: AsRef<[T]>> Transfer<'_, T, Host> {
    /// The device's address, and the bytes to copy.
    fn span(&self) -> (sys::CUdeviceptr, usize) {
        let (skipped, bytes) = (
            self.offset * size_of::<T>(),
            size_of_val(self.host.as_ref()),
        );
        assert!(
            skipped + bytes <= self.device.bytes,
            "copies are sized by the layout"
        );
        (self.device.address + skipped as u64, bytes)
    }
}

impl Stream {
    /// `image` is what NVRTC made: a cubin, or PTX with its final NUL.
    pub fn new(context: &Arc<Context>, image: &[u8]) -> Result<Self, Error> {
        let _entered = context.enter()?;
        let mut stream = Self {
            context: Arc::clone(context),
            handle: null_mut(),
            module: null_mut(),
            persists: false,
        };
        let flags = sys::CUstream_flags::CU_STREAM_NON_BLOCKING as u32;
        // SAFETY: the results' pointers are valid, and the image is whole.
        unsafe {
            check(
                sys::cuStreamCreate(&mut stream.handle, flags),
                "make a stream",
            )?;
            let status = sys::cuModuleLoadData(&mut stream.module, image.as_ptr().cast());
            check(status, "load the kernels")?;
        }
        Ok(stream)
    }

    pub fn clear<T>(&self, buffer: &Buffer<T>) -> Result<(), Error> {
        let _entered = self.context.enter()?;
        // SAFETY: the range is the buffer, which is borrowed until the wait ends.
        let status = unsafe { sys::cuMemsetD8Async(buffer.address, 0, buffer.bytes, self.handle) };
        check(status, "clear memory").and(self.wait())
    }

    /// Asks that `buffer` stay in L2 between the kernels of graphs captured from now on. It is only
    /// a hint, and some modes of sharing a GPU refuse it, so failures pass.
    pub fn persist<T>(&mut self, buffer: &Buffer<T>) {
        const SET_ASIDE: sys::CUlimit = sys::CUlimit::CU_LIMIT_PERSISTING_L2_CACHE_SIZE;
        let most = |attribute| self.context.attribute(attribute);
        let window =
            most(Attribute::CU_DEVICE_ATTRIBUTE_MAX_ACCESS_POLICY_WINDOW_SIZE).min(buffer.bytes);
        let kept = most(Attribute::CU_DEVICE_ATTRIBUTE_MAX_PERSISTING_L2_CACHE_SIZE).min(window);
        let Some(_entered) = self.context.enter().ok().filter(|_| kept > 0) else {
            return;
        };
        let mut value = sys::CUstreamAttrValue { pad: [0; 64] };
        value.accessPolicyWindow = sys::CUaccessPolicyWindow {
            base_ptr: without_provenance_mut(buffer.address as usize),
            num_bytes: window,
            hitRatio: kept as f32 / window as f32,
            hitProp: sys::CUaccessProperty::CU_ACCESS_PROPERTY_PERSISTING,
            missProp: sys::CUaccessProperty::CU_ACCESS_PROPERTY_NORMAL,
        };
        let (id, mut set_aside) = (
            sys::CUstreamAttrID::CU_LAUNCH_ATTRIBUTE_ACCESS_POLICY_WINDOW,
            0,
        );
        // SAFETY: the pointers are valid, and the window lies in the buffer.
        unsafe {
            // The limit is the whole context's, so it is never lowered.
            sys::cuCtxGetLimit(&mut set_aside, SET_ASIDE);
            if set_aside < kept {
                sys::cuCtxSetLimit(SET_ASIDE, kept);
            }
            self.persists = sys::cuStreamSetAttribute(self.handle, id, &value)
                .result()
                .is_ok();
        }
    }

    pub fn capture<'a>(
        &self,
        mut launches: impl Iterator<Item = &'a Launch>,
        arguments: Arguments,
    ) -> Result<Graph, Error> {
        let _entered = self.context.enter()?;
        // Other threads may go on allocating and waiting meanwhile.
        let mode = sys::CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_THREAD_LOCAL;
        let (mut graph, mut handle) = (null_mut(), null_mut());
        // SAFETY: the stream lives, the results' pointers are valid, and a graph that the capture
        // gave is destroyed once.
        unsafe {
            check(
                sys::cuStreamBeginCapture_v2(self.handle, mode),
                "begin a graph",
            )?;
            let launched = launches.try_for_each(|launch| self.launch(launch, arguments));
            let ended = check(
                sys::cuStreamEndCapture(self.handle, &mut graph),
                "end a graph",
            );
            let built = launched.and(ended).and_then(|()| {
                check(
                    sys::cuGraphInstantiateWithFlags(&mut handle, graph, 0),
                    "build a graph",
                )
            });
            if !graph.is_null() {
                sys::cuGraphDestroy(graph);
            }
            built?;
        }
        let context = Arc::clone(&self.context);
        let graph = Graph { context, handle };
        // SAFETY: the graph and the stream live.
        let status = unsafe { sys::cuGraphUpload(graph.handle, self.handle) };
        check(status, "upload a graph").map(|()| graph)
    }

    fn launch(&self, launch: &Launch, mut arguments: Arguments) -> Result<(), Error> {
        let (x, y) = (arguments.batch.div_ceil(launch.problems), launch.blocks);
        let (mut kernel, mut parameters) = (null_mut(), [from_mut(&mut arguments).cast()]);
        // SAFETY: the name ends in NUL, and each kernel takes one `Arguments`, which is copied.
        unsafe {
            let status = sys::cuModuleGetFunction(&mut kernel, self.module, launch.kernel.as_ptr());
            check(status, "find a kernel")?;
            let (threads, list) = (launch.threads, parameters.as_mut_ptr());
            let status = sys::cuLaunchKernel(
                kernel,
                x,
                y,
                1,
                threads,
                1,
                1,
                0,
                self.handle,
                list,
                null_mut(),
            );
            check(status, "launch a kernel")
        }
    }

    /// Uploads what is not empty, runs `graph`, downloads and waits.
    pub fn round_trip<T: Real>(
        &self,
        uploads: &[Transfer<T, &[T]>],
        graph: &Graph,
        download: Transfer<T, &mut [T]>,
    ) -> Result<(), Error> {
        let _entered = self.context.enter()?;
        // SAFETY: `span` checks the ranges. The host's memory is borrowed until the wait below,
        // which comes whether or not all was queued.
        let mut queue = || unsafe {
            for upload in uploads.iter().filter(|upload| !upload.host.is_empty()) {
                let ((to, bytes), from) = (upload.span(), upload.host.as_ptr().cast());
                check(
                    sys::cuMemcpyHtoDAsync_v2(to, from, bytes, self.handle),
                    "upload",
                )?;
            }
            check(
                sys::cuGraphLaunch(graph.handle, self.handle),
                "launch a graph",
            )?;
            let ((from, bytes), to) = (download.span(), download.host.as_mut_ptr().cast());
            check(
                sys::cuMemcpyDtoHAsync_v2(to, from, bytes, self.handle),
                "download",
            )
        };
        queue().and(self.wait())
    }

    fn wait(&self) -> Result<(), Error> {
        // SAFETY: the stream lives.
        check(
            unsafe { sys::cuStreamSynchronize(self.handle) },
            "finish its work",
        )
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let Ok(_entered) = self.context.enter() else {
            return;
        };
        // SAFETY: each was made once unless it is null, and the stream is idle.
        unsafe {
            if self.persists {
                sys::cuCtxResetPersistingL2Cache();
            }
            if !self.handle.is_null() {
                sys::cuStreamDestroy_v2(self.handle);
            }
            if !self.module.is_null() {
                sys::cuModuleUnload(self.module);
            }
        }
    }
}

impl Drop for Graph {
    fn drop(&mut self) {
        // SAFETY: it was made once, and is not running.
        self.context
            .release(|| unsafe { sys::cuGraphExecDestroy(self.handle) });
    }
}
