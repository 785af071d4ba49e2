#include "logs/features/traits.hpp"

#include <algorithm>

#include "logs/features/masks.hpp"

namespace armfast::logs {
namespace {

bool matches_pattern(Text text, Text pattern) {
  bool at_start = take(pattern, "^");
  const bool at_end = pattern.ends_with('$');
  pattern.remove_suffix(at_end);
  for (;; at_start = false) {
    const bool last = pattern.find('*') == Text::npos;
    const Text part = take_until(pattern, '*');
    if (last && at_end) return at_start ? text == part : text.ends_with(part);
    const size_t at = at_start ? (text.starts_with(part) ? 0 : Text::npos) : text.find(part);
    if (at == Text::npos || last) return at != Text::npos;
    text.remove_prefix(at + part.size());
  }
}

bool matches_any(Text object, Text patterns);

bool is_in_group(Text object, Text name) {
  if (name == "encoded") return has_encoded_run(object);
  for (const Group& group : groups()) {
    if (group.name != name) continue;
    if (group.programs.empty()) return matches_any(object, group.patterns);
    return is_one_of(program_name(object), group.programs);
  }
  return false;
}

bool matches_any(Text object, Text patterns) {
  bool wanted = false, found = false;
  while (!patterns.empty()) {
    Text pattern = take_until(patterns, ',');
    const bool exception = take(pattern, "!"),
               must = pattern.starts_with("+@") && take(pattern, "+");
    // Exceptions and musts come last, so most objects never get to them.
    if (exception || must ? wanted && !found : found) continue;
    const bool fits =
        take(pattern, "@") ? is_in_group(object, pattern) : matches_pattern(object, pattern);
    if (exception ? fits : must && !fits) return false;
    if (!exception && !must) wanted = true, found = fits;
  }
  return found || !wanted;
}

bool is_among(Text image, Text name, Text programs) {
  bool wanted = false, found = false;
  while (!programs.empty()) {
    Text program = take_until(programs, ' ');
    const bool exception = take(program, "!");
    const bool fits = take(program, "@") ? is_in_group(image, program) : program == name;
    if (exception && fits) return false;
    if (!exception) wanted = true, found |= fits;
  }
  return found || !wanted;
}

// As "tool" is for "toolx64", and "sysinfo" for "systeminfo".
bool is_short_for(Text brief, Text full) {
  constexpr size_t kLeastLetters = 4;
  if (brief.size() < kLeastLetters)
    return brief == full || (brief.size() > 1 && full.starts_with(brief));
  size_t at = 0;
  for (const char c : brief) {
    if ((at = full.find(c, at)) == Text::npos) return false;
    ++at;
  }
  return contains(full, brief) || brief[0] == full[0];
}

// Between two spaces, and without the marks that a shell drops and that hide a word from a search.
std::string plain_arguments(Text command_line) {
  std::string plain = " ";
  for (const char c : arguments_of(command_line)) {
    if (c == '"' || c == '\'' || c == '^' || c == '`') continue;
    const char next = is_space(c) || c == ',' ? ' ' : to_lower(c);
    if (next != ' ' || plain.back() != ' ') plain += next;
  }
  return plain.back() == ' ' ? plain : plain + ' ';
}

}  // namespace

std::string program_name(Text image) {
  if (image.ends_with(" (deleted)")) image.remove_suffix(10);
  std::string name = fold_case(base_name(image));
  if (name.ends_with(".exe") || name.ends_with(".com")) name.resize(name.size() - 4);
  while (name.size() > 1 && (is_digit(name.back()) || name.back() == '.')) name.pop_back();
  return name;
}

Text arguments_of(Text command_line) {
  command_line = trim(command_line);
  if (take(command_line, "\"")) {
    take_until(command_line, '"');
  } else if (const size_t end = command_line.find(".exe ");
             command_line.substr(0, 20).find(":\\Program Files") == 1 && end != Text::npos) {
    command_line.remove_prefix(end + 4);  // Windows allows a path with spaces and no quotes.
  } else {
    take_until(command_line, ' ');
  }
  return trim(command_line);
}

TraitFinder::TraitFinder(Text image) : image_(fold_case(mask_profile(image))) {
  const std::string name = program_name(image);
  for (size_t i = 0; i < traits().size(); ++i) {
    for (const Sign& sign : traits()[i].signs) {
      // An exception cannot be ruled out for a program that is not known.
      if (sign.who.empty() || (!image.empty() && is_among(image_, name, sign.who))) {
        signs_.emplace_back(&sign, i);
      }
    }
  }
}

void TraitFinder::find(const Deed& deed, std::vector<size_t>& found) const {
  if (deed.act == Act::is_renamed) {
    // Makers add to the name or shorten it, as in Tool64.exe or PING.EXE.MUI.
    const auto stem = [](Text path) {
      return program_name(base_name(path).substr(0, base_name(path).find('.')));
    };
    const std::string own = stem(image_), original = stem(deed.object);
    if (is_short_for(own, original) || is_short_for(original, own)) return;
  }
  std::optional<std::string> object;
  for (const auto& [sign, trait] : signs_) {
    if (sign->act != deed.act) continue;
    if (!object) {
      object = deed.act == Act::is_given ? plain_arguments(deed.object)
                                         : fold_case(mask_profile(deed.object));
    }
    if (matches_any(*object, sign->what)) found.push_back(trait);
  }
}

}  // namespace armfast::logs
