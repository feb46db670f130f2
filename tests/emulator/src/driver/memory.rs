//! Allocation, copies and fills.

use super::{queue::Work, *};
use std::ffi::c_void;

/// The legacy stream, as clients name it.
const NULL_STREAM: Handle = 0;

impl Driver {
    pub(super) fn allocate(&mut self, size: usize, read_only: bool) -> Outcome<u64> {
        let device = self.current()?;
        match u32::try_from(size) {
            Ok(small) if size <= self.free_memory(device)? => {
                Ok(self.machine.heap.allocate(small, device, read_only))
            }
            _ => Err(OUT_OF_MEMORY.into()),
        }
    }

    fn free_memory(&self, device: usize) -> Outcome<usize> {
        Ok(self.profile()?.memory - self.machine.heap.used(device))
    }

    fn allocate_host(&mut self, size: usize) -> Outcome<*mut c_void> {
        self.current()?;
        self.forbid_unsafe_call()?;
        Ok(self.pin(size)? as *mut c_void)
    }

    /// Freeing waits for the whole device.
    pub(super) fn before_free(&mut self) -> Outcome {
        let device = self.current()?;
        self.forbid_unsafe_call()?;
        self.finish_device(device);
        Ok(())
    }

    /// Issues `work` on the `size` bytes at each of `spans`, unless that is none.
    fn issue(&mut self, stream: Handle, spans: &[u64], size: usize, work: Work) -> Outcome {
        self.resolve(stream)?;
        if size == 0 {
            return Ok(());
        }
        for &start in spans {
            let span = self.machine.heap.span(start, size);
            span.map_err(|fault| Failure::finding(INVALID_VALUE, fault.kind, fault.text))?;
        }
        self.enqueue(stream, work)
    }

    /// Whether a copy must use the caller's memory before it returns.
    fn is_pageable(&mut self, host: *const c_void, size: usize, stream: Handle) -> Outcome<bool> {
        let origin = self.stream(self.resolve(stream)?)?.capture;
        if size == 0 || self.is_pinned(host as usize, size)? {
            return Ok(false);
        }
        if host.is_null() {
            return misuse(INVALID_VALUE, "the host pointer is null");
        }
        if self.invalidate(|_, stream| stream.capture == origin) {
            return Err(Failure::finding(
                STREAM_CAPTURE_UNSUPPORTED,
                Kind::Capture,
                "a captured copy needs pinned memory",
            ));
        }
        Ok(true)
    }

    /// # Safety
    /// `from` has `size` readable bytes.
    unsafe fn upload(
        &mut self,
        to: u64,
        from: *const c_void,
        size: usize,
        stream: Handle,
    ) -> Outcome {
        let work = if self.is_pageable(from, size, stream)? {
            // SAFETY: the caller vouches for the bytes.
            let bytes = unsafe { std::slice::from_raw_parts(from.cast(), size) }.to_vec();
            Work::Staged { to, bytes }
        } else {
            Work::Upload {
                to,
                from: from as usize,
                size,
            }
        };
        self.issue(stream, &[to], size, work)
    }

    /// # Safety
    /// `to` has `size` writable bytes.
    unsafe fn download(
        &mut self,
        to: *mut c_void,
        from: u64,
        size: usize,
        stream: Handle,
    ) -> Outcome {
        if !self.is_pageable(to, size, stream)? {
            return self.issue(
                stream,
                &[from],
                size,
                Work::Download {
                    to: to as usize,
                    from,
                    size,
                },
            );
        }
        self.synchronise(stream)?;
        let bytes = self.written(from, size)?;
        // SAFETY: the caller vouches for its bytes, which are not device memory.
        unsafe {
            to.cast::<u8>()
                .copy_from_nonoverlapping(bytes.as_ptr(), size)
        };
        Ok(())
    }

    fn fill(&mut self, to: u64, pattern: &[u8], count: usize, stream: Handle) -> Outcome {
        if !to.is_multiple_of(pattern.len() as u64) {
            return Err(Failure::finding(
                INVALID_VALUE,
                Kind::Misaligned,
                format!("a fill at {to:#x}"),
            ));
        }
        let size = count.saturating_mul(pattern.len());
        self.issue(
            stream,
            &[to],
            size,
            Work::Fill {
                to,
                pattern: pattern.to_vec(),
                size,
            },
        )
    }
}

export! { driver;
    fn cuMemAlloc_v2(pointer: *mut u64, size: usize) -> pointer {
        driver.forbid_unsafe_call()?;
        if size == 0 { misuse(INVALID_VALUE, "the size is zero") } else { driver.allocate(size, false) }
    }
    fn cuMemFree_v2(pointer: u64) {
        driver.before_free()?;
        if pointer == 0 || driver.machine.heap.free(pointer) {
            return Ok(());
        }
        misuse(INVALID_VALUE, format!("no allocation starts at {pointer:#x}"))
    }
    fn cuMemGetInfo_v2(free: *mut usize, total: *mut usize) -> free {
        // SAFETY: the caller vouches for the pointer.
        unsafe { put(total, driver.profile()?.memory) }?;
        driver.free_memory(driver.current()?)
    }
    fn cuMemHostAlloc(pointer: *mut *mut c_void, size: usize, _flags: u32) -> pointer {
        driver.allocate_host(size)
    }
    fn cuMemAllocHost_v2(pointer: *mut *mut c_void, size: usize) -> pointer {
        driver.allocate_host(size)
    }
    fn cuMemFreeHost(pointer: *mut c_void) {
        driver.before_free()?;
        if pointer.is_null() || driver.pinned.remove(&(pointer as usize)).is_some() {
            return Ok(());
        }
        misuse(INVALID_VALUE, format!("no pinned memory starts at {pointer:p}"))
    }
    fn cuMemcpyHtoDAsync_v2(to: u64, from: *const c_void, size: usize, stream: Handle) {
        // SAFETY: the caller vouches for its memory.
        unsafe { driver.upload(to, from, size, stream) }
    }
    fn cuMemcpyHtoD_v2(to: u64, from: *const c_void, size: usize) {
        // SAFETY: the caller vouches for its memory.
        unsafe { driver.upload(to, from, size, NULL_STREAM) }?;
        driver.synchronise(NULL_STREAM)
    }
    fn cuMemcpyDtoHAsync_v2(to: *mut c_void, from: u64, size: usize, stream: Handle) {
        // SAFETY: the caller vouches for its memory.
        unsafe { driver.download(to, from, size, stream) }
    }
    fn cuMemcpyDtoH_v2(to: *mut c_void, from: u64, size: usize) {
        // SAFETY: the caller vouches for its memory.
        unsafe { driver.download(to, from, size, NULL_STREAM) }?;
        driver.synchronise(NULL_STREAM)
    }
    fn cuMemcpyDtoDAsync_v2(to: u64, from: u64, size: usize, stream: Handle) {
        driver.issue(stream, &[to, from], size, Work::Copy { to, from, size })
    }
    // Despite their names, these three do not wait on a real driver either.
    fn cuMemcpyDtoD_v2(to: u64, from: u64, size: usize) {
        driver.forbid_unsafe_call()?;
        driver.issue(NULL_STREAM, &[to, from], size, Work::Copy { to, from, size })
    }
    fn cuMemsetD8_v2(to: u64, value: u8, count: usize) {
        driver.forbid_unsafe_call()?;
        driver.fill(to, &[value], count, NULL_STREAM)
    }
    fn cuMemsetD32_v2(to: u64, value: u32, count: usize) {
        driver.forbid_unsafe_call()?;
        driver.fill(to, &value.to_le_bytes(), count, NULL_STREAM)
    }
    fn cuMemsetD8Async(to: u64, value: u8, count: usize, stream: Handle) {
        driver.fill(to, &[value], count, stream)
    }
    fn cuMemsetD32Async(to: u64, value: u32, count: usize, stream: Handle) {
        driver.fill(to, &value.to_le_bytes(), count, stream)
    }
}
