// What became of the records of a log. Python puts it into words.
#pragma once

#include <array>
#include <cstdint>

namespace armfast::logs {

// clang-format off
#define ARMFAST_LOG_COUNTS(X)                                                               \
  X(used)            /* Events that describe a process. */                                  \
  X(without_process) /* Events of a known kind that name none. */                           \
  X(wmi)             /* Those among them that set up a WMI subscription. */                 \
  X(bad_driver)      /* Those among them that load a driver without a valid signature. */   \
  X(foreign)         /* Events of other Windows channels, and other programs' lines. */     \
  X(recoded)         /* Events with text that was read as Windows-1252. */                  \
  X(matched_only)    /* Events from a tool that exports only what its rules matched. */     \
  X(interpreted)     /* Records that `ausearch -i` rewrote. */                              \
  X(emptied)         /* Audit records whose text the journal's export left out. */          \
  X(undated)         /* Audit records without their stamp. */                               \
  X(zoneless)        /* Events whose time names no zone. */                                 \
  X(month_first)     /* Events whose day and month could be swapped. */                     \
  X(day_first)       /* Events whose date has slashes, and can only start with the day. */  \
  X(untimed)         /* Events whose time is in a form that cannot be read. */              \
  X(undirected)      /* Connections whose direction is not known. */                       \
  X(unknown_call)    /* Audit events with an address, from a call that has no name here. */ \
  X(audit)           /* Audit records that cannot be the cells of a table. */               \
  X(windows)         /* The same for all other events. */                                   \
  X(syslog)          /* Lines of other programs in a syslog or the journal. */              \
  X(damaged)         /* Lines. */
// clang-format on

struct Tally {
#define ARMFAST_DECLARE(name) int64_t name = 0;
  ARMFAST_LOG_COUNTS(ARMFAST_DECLARE)
#undef ARMFAST_DECLARE
  int64_t first_damaged_line = 0;
  const char* first_damage = "";  // A key of DAMAGE in _read/logs/notes.py.

  // `later` counts its lines from 0 at `line`.
  void add(const Tally& later, int64_t line) {
    if (!damaged && later.damaged) {
      first_damaged_line = line + later.first_damaged_line;
      first_damage = later.first_damage;
    }
#define ARMFAST_ADD(name) name += later.name;
    ARMFAST_LOG_COUNTS(ARMFAST_ADD)
#undef ARMFAST_ADD
  }
};

}  // namespace armfast::logs
