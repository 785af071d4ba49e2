// What the records of one audit event say, taken together.
#pragma once

#include <span>

#include "logs/audit/record.hpp"
#include "logs/features/features.hpp"

namespace armfast::logs {

struct AuditPart {
  Text type, body;
};

struct Meaning {
  // It lacks the event's stamp. There is none if the records name no process and no boot.
  std::optional<Step> step;
  bool names_process = false;
  bool unknown_call = false;  // It has an address, from a call that has no name here.
};

// One for each thread.
class AuditInterpreter {
 public:
  explicit AuditInterpreter(Describer& describer) : describer_(describer) {}

  Meaning meaning_of(std::span<const AuditPart> records, Symbol host);

  // The records of an event by their part in it.
  struct Sorted {
    std::optional<AuditFields> call, first_other;
    bool through_uring = false;
    Text cwd, address, title, open_how;
    std::vector<Text> arguments;
    std::vector<AuditFields> paths;
  };

 private:
  Describer& describer_;
  Sorted sorted_;
  Event event_;
  Arena scratch_;
};

}  // namespace armfast::logs
