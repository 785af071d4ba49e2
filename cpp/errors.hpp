// The failures that the core reports. Each has a Python twin in _basics/errors.py.
#pragma once

#include <stdexcept>

namespace armfast {

// The input is malformed. The message names the cause and the place.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The work outgrew its memory budget or its time limit.
struct BudgetError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace armfast
