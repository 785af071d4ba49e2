// The names of Linux system calls and of audit records.
#pragma once

#include "logs/base/text.hpp"

namespace armfast::logs {

// `arch` is an AUDIT_ARCH value. Empty if the architecture or the number is not known.
Text syscall_name(uint64_t arch, uint64_t number);

// The call that socketcall stands for, by its first argument.
Text socketcall_name(uint64_t number);

// The call that an operation of io_uring stands for.
Text uring_name(uint64_t number);

Text record_type_name(uint64_t number);

}  // namespace armfast::logs
