#include "kernels/kernels.hpp"

#include <atomic>
#include <string>
#include <vector>

#include "errors.hpp"

#if defined(ARMFAST_X86_64) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace armfast {
namespace {

#ifdef ARMFAST_X86_64
struct Cpu {
  bool avx2, avx512bw, vpopcntdq;
};

Cpu probe_cpu() {
#ifdef _MSC_VER
  int basic[4], extended[4];
  __cpuid(basic, 0);
  if (basic[0] < 7) return {};
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](int word, int bit) { return (word >> bit & 1) != 0; };
  // The system must also save the wide registers when it switches threads.
  const uint64_t saved = has(basic[2], 27) ? _xgetbv(0) : 0;
  return {(saved & 0x06) == 0x06 && has(extended[1], 3) && has(extended[1], 5),
          (saved & 0xE6) == 0xE6 && has(extended[1], 16) && has(extended[1], 30),
          has(extended[2], 14)};
#else
  __builtin_cpu_init();
  return {__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"),
          __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw"),
          __builtin_cpu_supports("avx512vpopcntdq") != 0};
#endif
}
#endif

std::atomic<const Kernels*>& in_use() {
  static std::atomic<const Kernels*> chosen = supported_kernels().back();
  return chosen;
}

}  // namespace

std::span<const Kernels* const> supported_kernels() {
  static const std::vector<const Kernels*> supported = [] {
    std::vector<const Kernels*> found = {&kPortable};
#if defined(ARMFAST_X86_64)
    const Cpu cpu = probe_cpu();
    if (cpu.avx2) found.push_back(&kAvx2);
    if (cpu.avx2 && cpu.avx512bw) found.push_back(&kAvx512Bw);
    if (cpu.avx2 && cpu.avx512bw && cpu.vpopcntdq) found.push_back(&kAvx512);
#elif defined(ARMFAST_ARM64)
    found.push_back(&kNeon);
#endif
    return found;
  }();
  return supported;
}

const Kernels& kernels() { return *in_use().load(std::memory_order_relaxed); }

void use_kernels(const char* name) {
  std::string names;
  for (const Kernels* candidate : supported_kernels()) {
    if (std::string_view(name) == candidate->name) {
      in_use() = candidate;
      return;
    }
    names += (names.empty() ? "" : ", ") + std::string(candidate->name);
  }
  throw InputError("this CPU has no instruction set '" + std::string(name) + "'; it has " + names);
}

}  // namespace armfast
