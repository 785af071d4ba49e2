// The failures that the core reports. They are data: _basics/errors.py puts them into words.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace armfast {

// Where in the input something is. What is not known is -1.
struct Place {
  int64_t line = -1, row = -1, column = -1;
};

// The input is malformed. With a place, `problem` completes a sentence that starts with it.
struct InputError : std::runtime_error {
  explicit InputError(const std::string& problem, Place where = {}, const char* which = "")
      : std::runtime_error(problem), place(where), kind(which) {}

  Place place;
  const char* kind;  // For callers that must tell this error from others.
};

// A stage of the work, which what() names, reached a limit.
struct BudgetError : std::runtime_error {
  BudgetError(const char* stage, const char* name, double at)
      : std::runtime_error(stage), limit(name), value(at) {}

  const char* limit;  // "budget", "time_limit" or "depth".
  double value;
  bool making_rules = false;  // The itemsets were mined, and it is their rules that are too many.
};

}  // namespace armfast
