// Audit records: raw, enriched, interpreted, and behind syslog or the journal.
#include "log_checks.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace armfast::logs;
  check_log({data, size});
  return 0;
}
