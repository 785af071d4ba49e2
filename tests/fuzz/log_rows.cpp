// Exports in CSV, and events of many lines with their messages.
#include "log_checks.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace armfast::logs;
  check_log({data, size});
  return 0;
}
