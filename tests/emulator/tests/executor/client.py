"""Loads the driver by name, as a real client does, and prints what it reports as JSON."""

import ctypes
import json
import sys

cuda = ctypes.CDLL("libcuda.so.1")
value, handle = ctypes.c_int(), ctypes.c_void_p()
report = {"init": cuda.cuInit(0)}
if report["init"] == 0:
    cuda.cuDeviceGetCount(ctypes.byref(value))
    report["devices"] = value.value
    for name, attribute in {"major": 75, "shared": 97, "persisting": 108}.items():
        cuda.cuDeviceGetAttribute(ctypes.byref(value), attribute, 0)
        report[name] = value.value
    cuda.cuDevicePrimaryCtxRetain(ctypes.byref(handle), 0)
    cuda.cuCtxSetCurrent(handle)
    report["allocate"] = cuda.cuMemAlloc_v2(ctypes.byref(handle), ctypes.c_size_t(4096))

    ptx = f".version 9.0 .entry k() {{ {sys.argv[1]}; }}"
    cuda.cuModuleLoadData(ctypes.byref(handle), ptx.encode())
    cuda.cuModuleGetFunction(ctypes.byref(handle), handle, b"k")
    cuda.cuLaunchKernel(handle, 1, 1, 1, 64, 1, 1, 0, None, None, None)
    report["wait"] = cuda.cuCtxSynchronize()
print(json.dumps(report))
