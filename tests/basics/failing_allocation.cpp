// Fails each allocation of a parallel loop in turn. Every failure must arrive as std::bad_alloc.
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "runner.hpp"

namespace {
std::atomic<int> until_failure = -1;
}

void* operator new(std::size_t size) {
  if (until_failure-- == 0) throw std::bad_alloc();
  return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

int main() {
  int caught = 0;
  for (int allocation = 0; allocation < 20; ++allocation) {
    armfast::Runner runner(4);
    until_failure = allocation;
    try {
      runner.for_each("testing", 100, [](size_t, unsigned) {});
    } catch (const std::bad_alloc&) {
      ++caught;
    }
    until_failure = -1;
  }
  std::printf("%d\n", caught);
}
