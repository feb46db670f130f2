// What the C++ programs share: a count of allocations, and a way to fail.
#pragma once

#include <atomic>
#include <cstdlib>
#include <iostream>
#include <string>

static std::atomic<long> allocations;

// glibc lets a program stand in for its allocator, which `new` goes through too.
extern "C" {
void* __libc_malloc(size_t);

void* malloc(size_t size) noexcept {
    ++allocations;
    return __libc_malloc(size);
}
}

[[noreturn]] static void fail(const std::string& message) {
    std::cerr << message << '\n';
    std::exit(1);
}

template <class Error>
static void check(const Error& error) {
    if (error) fail(error.message());
}
