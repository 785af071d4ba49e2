// Traits: general acts that matter to a defender. trait_table.cpp lists them.
#pragma once

#include <span>

#include "logs/event.hpp"

namespace armfast::logs {

// One way in which a trait shows.
struct Sign {
  Act act;
  // The programs whose acts count, with spaces between them; empty for all. "@shell" is a group,
  // and "!" before a name or a group leaves it out.
  Text who;
  // The objects that count, with commas between them; empty for all. Each is looked for anywhere
  // in the object, in lower case. "*" stands for any text, "^" for the start and "$" for the end.
  // "@shell" is a test of the object, "+" before one makes it a must, and "!" an exception.
  Text what = {};
};

// Whether ordinary software has the trait too, or there is seldom an innocent reason for it.
enum class Gravity : uint8_t { mild, grave };

struct Trait {
  Text words, technique;  // The feature's name, and its id in MITRE ATT&CK.
  Gravity gravity;
  std::vector<Sign> signs;
};

const std::vector<Trait>& traits();

// A named set of programs, or of patterns as in Sign::what.
struct Group {
  Text name, programs, patterns = {};
};
std::span<const Group> groups();

// The signs that apply to one program.
class TraitFinder {
 public:
  explicit TraitFinder(Text image);

  // Appends the positions in traits() of those that the deed shows. Some may come twice.
  void find(const Deed& deed, std::vector<size_t>& found) const;

 private:
  std::string image_;
  std::vector<std::pair<const Sign*, size_t>> signs_;
};

// A program's name in lower case, without its folder, ".exe" and version: python3.12 is python.
std::string program_name(Text image);

// A command line without its first word.
Text arguments_of(Text command_line);

}  // namespace armfast::logs
