// A reader that was saved in version 2.
#include "log_checks.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace armfast::logs;
  check_state(LogReader::load, {data, size});
  return 0;
}
