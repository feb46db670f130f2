//! Stream capture and graphs. A graph is its work in the order of capture.

use super::{
    device::legacy_stream,
    queue::{Mark, Stream, Work},
    *,
};
use std::cell::Cell;

/// Values of `CUstreamCaptureMode`. Between them is the thread-local mode.
const GLOBAL: u32 = 0;
const RELAXED: u32 = 2;

thread_local! {
    /// How this thread's calls react to captures. Its address also identifies the thread.
    static MODE: Cell<u32> = const { Cell::new(GLOBAL) };
}

fn this_thread() -> usize {
    MODE.with(|mode| mode.as_ptr().addr())
}

pub(super) struct Capture {
    thread: usize,
    mode: u32,
    work: Vec<Work>,
    valid: bool,
    /// Forked streams with work that nothing has waited for.
    unjoined: Vec<Handle>,
}

fn refuse<T>(code: u32, text: &str) -> Outcome<T> {
    Err(Failure::finding(code, Kind::Capture, text))
}

impl Driver {
    /// Invalidates each capture that has a stream picked by `hit`; returns whether there was one.
    pub(super) fn invalidate(&mut self, hit: impl Fn(&Capture, &Stream) -> bool) -> bool {
        let mut any = false;
        for stream in self.streams.values() {
            if let Some(capture) = stream
                .capture
                .and_then(|origin| self.captures.get_mut(&origin))
                && hit(capture, stream)
            {
                (capture.valid, any) = (false, true);
            }
        }
        any
    }

    pub(super) fn forbid_captures(&mut self, hit: impl Fn(&Capture, &Stream) -> bool) -> Outcome {
        if self.invalidate(hit) {
            return refuse(
                STREAM_CAPTURE_UNSUPPORTED,
                "this call is illegal during graph capture",
            );
        }
        Ok(())
    }

    /// Guards a call that allocates or waits, which a capture could not replay.
    pub(super) fn forbid_unsafe_call(&mut self) -> Outcome {
        let (thread, mode) = (this_thread(), MODE.get());
        self.forbid_captures(|capture, _| {
            let own = capture.thread == thread && capture.mode != RELAXED && mode != RELAXED;
            own || (capture.mode, mode) == (GLOBAL, GLOBAL)
        })
    }

    pub(super) fn capture(&mut self, origin: Handle, stream: Handle, work: Work) -> Outcome {
        let capture = live(self.captures.get_mut(&origin), "capture")?;
        if !capture.valid {
            return Err(STREAM_CAPTURE_INVALIDATED.into());
        }
        capture.work.push(work);
        capture
            .unjoined
            .extend((stream != origin).then_some(stream));
        Ok(())
    }

    /// Forks or joins: `stream` waits for `mark`, and at least one of them is being captured.
    pub(super) fn wait_in_capture(&mut self, stream: Handle, mark: Mark) -> Outcome {
        let own = self.stream(stream)?.capture;
        let Some(capture) = mark
            .capture
            .filter(|&origin| own.unwrap_or(origin) == origin)
            .and_then(|origin| self.captures.get_mut(&origin))
        else {
            self.invalidate(|_, stream| stream.capture == own);
            return refuse(
                STREAM_CAPTURE_ISOLATION,
                "the wait crosses the boundary of a capture",
            );
        };
        capture.unjoined.retain(|&forked| forked != mark.stream);
        capture
            .unjoined
            .extend((Some(stream) != mark.capture).then_some(stream));
        self.stream(stream)?.capture = mark.capture;
        Ok(())
    }

    pub(super) fn abandon_capture(&mut self, origin: Handle) -> Option<Capture> {
        for stream in self.streams.values_mut() {
            stream.capture.take_if(|capture| *capture == origin);
        }
        self.captures.remove(&origin)
    }

    fn end_capture(&mut self, key: Handle) -> Outcome<Handle> {
        match self.stream(key)?.capture {
            None => return refuse(ILLEGAL_STATE, "the stream is not capturing"),
            Some(origin) if origin != key => {
                return refuse(STREAM_CAPTURE_UNMATCHED, "another stream began the capture");
            }
            Some(_) => {}
        }
        let capture = live(self.abandon_capture(key), "capture")?;
        if capture.mode != RELAXED && capture.thread != this_thread() {
            return refuse(
                STREAM_CAPTURE_WRONG_THREAD,
                "another thread began the capture",
            );
        }
        if !capture.valid {
            return Err(STREAM_CAPTURE_INVALIDATED.into());
        }
        if !capture.unjoined.is_empty() {
            return refuse(STREAM_CAPTURE_UNJOINED, "a forked stream was never joined");
        }
        let handle = self.new_handle();
        self.graphs.insert(handle, capture.work);
        Ok(handle)
    }
}

export! { driver;
    fn cuStreamBeginCapture_v2(stream: Handle, mode: u32) {
        let key = driver.resolve(stream)?;
        if key == legacy_stream(driver.current()?) {
            return refuse(STREAM_CAPTURE_UNSUPPORTED, "the legacy stream cannot be captured");
        }
        if driver.stream(key)?.capture.is_some() {
            return refuse(ILLEGAL_STATE, "the stream is already capturing");
        }
        driver.stream(key)?.capture = Some(key);
        let (work, unjoined) = Default::default();
        driver.captures.insert(key, Capture { thread: this_thread(), mode, work, valid: true, unjoined });
        Ok(())
    }
    fn cuStreamEndCapture(stream: Handle, graph: *mut Handle) -> graph {
        // SAFETY: the caller vouches for the pointer.
        unsafe { put(graph, 0) }?;
        driver.end_capture(driver.resolve(stream)?)
    }
    fn cuStreamIsCapturing(stream: Handle, status: *mut u32) -> status {
        let origin = driver.stream(driver.resolve(stream)?)?.capture;
        let capture = origin.and_then(|origin| driver.captures.get(&origin));
        Ok(capture.map_or(0, |capture| if capture.valid { 1 } else { 2 }))
    }
    fn cuThreadExchangeStreamCaptureMode(mode: *mut u32) -> mode {
        // SAFETY: the caller vouches for the pointer.
        Ok(MODE.replace(*live(unsafe { mode.as_ref() }, "mode")?))
    }
    fn cuGraphInstantiateWithFlags(executable: *mut Handle, graph: Handle, _flags: u64) -> executable {
        driver.current()?;
        let (work, handle) = (live(driver.graphs.get(&graph), "graph")?.clone(), driver.new_handle());
        driver.executables.insert(handle, work);
        Ok(handle)
    }
    fn cuGraphUpload(executable: Handle, stream: Handle) {
        driver.resolve(stream)?;
        live(driver.executables.get(&executable), "graph").map(drop)
    }
    fn cuGraphLaunch(executable: Handle, stream: Handle) {
        if let Some(origin) = driver.stream(driver.resolve(stream)?)?.capture {
            driver.forbid_captures(|_, stream| stream.capture == Some(origin))?;
        }
        let work = live(driver.executables.get(&executable), "graph")?.clone();
        work.into_iter().try_for_each(|work| driver.enqueue(stream, work))
    }
    fn cuGraphExecDestroy(executable: Handle) {
        live(driver.executables.remove(&executable), "graph").map(drop)
    }
    fn cuGraphDestroy(graph: Handle) {
        live(driver.graphs.remove(&graph), "graph").map(drop)
    }
}
