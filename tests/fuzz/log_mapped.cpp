// CSV and JSON whose fields the user has named.
#include "log_checks.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace armfast::logs;
  check_log({data, size}, {{Field::actor_pid, "proc.id"},
                           {Field::image, "proc.path"},
                           {Field::command_line, "proc.line"},
                           {Field::parent_pid, "from.id"},
                           {Field::local_time, "at"},
                           {Field::host, "box"},
                           {Field::event_type, "did"},
                           {Field::destination_ip, "peer"},
                           {Field::destination_port, "peer port"},
                           {Field::guid, "me"},
                           {Field::parent_guid, "up"},
                           {Field::file, "file"}});
  return 0;
}
