#include "vector.hpp"

#include <cstdint>
#include <new>

#include "tuning.hpp"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace armfast {
namespace {

// Only a hint, as NumPy gives it. It covers whole pages, so that the mapping stays in one piece and
// realloc can still move it.
void ask_for_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  const auto start = reinterpret_cast<uintptr_t>(memory);
  const uintptr_t into_page = start % static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  madvise(reinterpret_cast<void*>(start - into_page), bytes + into_page, MADV_HUGEPAGE);
#endif
}

}  // namespace

void* reallocate(void* memory, size_t count, size_t size) {
  if (count > PTRDIFF_MAX / size) throw std::bad_alloc();
  const size_t bytes = count * size;
  // What realloc does with a size of 0 differs between systems.
  void* moved = std::realloc(memory, bytes > 0 ? bytes : 1);
  if (!moved) throw std::bad_alloc();
  if (bytes >= tuning::kFewestBytesForHugePages) ask_for_huge_pages(moved, bytes);
  return moved;
}

}  // namespace armfast
