#include "logs/features/features.hpp"

#include <algorithm>

#include "logs/features/masks.hpp"

namespace armfast::logs {
namespace {

// How an object becomes part of a name.
enum class Shape {
  as_it_is,
  lower_case,
  exact_path,
  masked_path,
  socket,
  port,
  masked,
  key,
  program,
  user
};

struct Wording {
  Act act;
  View view;
  Text verb;
  Shape shape;
};

// The feature of each act. An act that is not here shows only in traits.
constexpr Wording kWordings[] = {
    {Act::does, View::events, "", Shape::as_it_is},
    {Act::calls, View::events, "calls ", Shape::as_it_is},
    {Act::is_denied, View::events, "is denied ", Shape::as_it_is},
    {Act::logs, View::events, "logs ", Shape::as_it_is},
    {Act::logs_failed, View::events, "logs failed ", Shape::as_it_is},
    {Act::runs, View::executable, "runs ", Shape::exact_path},
    {Act::runs_script, View::executable, "runs script ", Shape::masked_path},
    {Act::is_started_by, View::parent, "started by ", Shape::exact_path},
    {Act::connects_to, View::network, "connects to ", Shape::lower_case},
    {Act::is_reached_from, View::network, "is reached from ", Shape::lower_case},
    {Act::connects_to_port, View::network, "connects to ", Shape::port},
    {Act::listens_on_port, View::network, "listens on ", Shape::port},
    {Act::connects_to_socket, View::network, "connects to socket ", Shape::socket},
    {Act::listens_on_socket, View::network, "listens on socket ", Shape::socket},
    {Act::looks_up, View::network, "looks up ", Shape::lower_case},
    {Act::reads, View::files, "reads file ", Shape::masked_path},
    {Act::writes, View::files, "writes file ", Shape::masked_path},
    {Act::deletes, View::files, "deletes file ", Shape::masked_path},
    {Act::uses, View::files, "uses file ", Shape::masked_path},
    {Act::fails_to_use, View::files, "fails to use file ", Shape::masked_path},
    {Act::changes_attributes, View::files, "changes the attributes of file ", Shape::masked_path},
    {Act::changes_creation_time, View::files, "changes the creation time of file ",
     Shape::masked_path},
    {Act::writes_stream, View::files, "writes a stream of file ", Shape::masked_path},
    {Act::is_blocked_from_writing, View::files, "is blocked from writing file ",
     Shape::masked_path},
    {Act::is_blocked_from_shredding, View::files, "is blocked from shredding file ",
     Shape::masked_path},
    {Act::runs_as, View::user, "runs as ", Shape::user},
    {Act::has_integrity, View::user, "has the integrity level ", Shape::as_it_is},
    {Act::loads, View::libraries, "loads library ", Shape::masked},
    {Act::sets_key, View::registry, "sets registry value ", Shape::key},
    {Act::creates_key, View::registry, "creates registry key ", Shape::key},
    {Act::deletes_key, View::registry, "deletes registry entry ", Shape::key},
    {Act::creates_pipe, View::pipes, "creates pipe ", Shape::masked},
    {Act::opens_pipe, View::pipes, "opens pipe ", Shape::masked},
    {Act::opens_process, View::access, "opens process ", Shape::program},
    {Act::may_read_process, View::access, "may read the memory of ", Shape::program},
    {Act::may_write_process, View::access, "may write to the memory of ", Shape::program},
    {Act::injects, View::access, "starts a thread in ", Shape::program},
};

// RFC 6335: from here on ports are handed out at run time, and name no service.
constexpr uint64_t kFirstDynamicPort = 49152;
// Deeper than this, a key mostly names one of many alike, such as a device or a window.
constexpr size_t kKeyLevels = 6;
// A script on a command line has hundreds of words, and the first ones say what it is.
constexpr size_t kMostWords = 24, kLongestWord = 80, kLongestCommand = 240;
// What one thread remembers. The cache of a core holds the part that a usual log needs.
constexpr size_t kMostRemembered = size_t{8} << 20;

// Cuts at the start of a character.
Text shortened(Text text, size_t most) {
  if (text.size() <= most) return text;
  while (most > 0 && (text[most] & 0xC0) == 0x80) --most;
  return text.substr(0, most);
}

// Names of users differ from host to host. Their kinds do not.
Text kind_of_user(Text user, bool on_linux) {
  if (is_privileged(user)) return on_linux ? "root" : "SYSTEM";
  const std::string name = fold_case(user);
  constexpr uint64_t kFirstPerson = 1000;
  const bool service =
      on_linux ? to_number(name).value_or(kFirstPerson) < kFirstPerson ||
                     is_one_of(name,
                               "daemon nobody www-data apache nginx tomcat postgres mysql redis "
                               "syslog messagebus")
               : name.starts_with("nt ") || name.starts_with("nt-") || contains(name, " nt\\") ||
                     name.starts_with("iis apppool\\") || name.starts_with("window manager\\") ||
                     name.starts_with("font driver host\\");
  return service ? "a service account" : "a user";
}

std::string shaped(Shape shape, Text object, bool on_linux) {
  const bool keeps_case = on_linux || object.starts_with('/');
  switch (shape) {
    case Shape::as_it_is:
      return std::string(object);
    case Shape::lower_case:
      return fold_case(object);
    case Shape::exact_path:
      return keeps_case ? std::string(object) : fold_case(object);
    case Shape::masked_path:
      return keeps_case ? mask_path(object) : mask_path(fold_case(object));
    case Shape::socket:
      return mask_path(object);
    case Shape::port:
      return to_number(object).value_or(kFirstDynamicPort) < kFirstDynamicPort
                 ? concat("port ", object)
                 : "a dynamic port";
    case Shape::key: {
      size_t end = 0;
      for (size_t level = 0; level < kKeyLevels && end != Text::npos; ++level)
        end = object.find('\\', end + 1);
      return mask_text(fold_case(object.substr(0, end)));
    }
    case Shape::masked:
      return mask_text(keeps_case ? std::string(object) : fold_case(object));
    case Shape::program:
      return object.empty() ? "an unknown program" : mask_text(fold_case(base_name(object)));
    case Shape::user:
      return std::string(kind_of_user(object, on_linux));
  }
  return {};
}

template <class Number>
void append_bytes(std::string& text, Number number) {
  text.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void bound(TextMap& map) {
  if (map.bytes() > kMostRemembered) map = {};
}

}  // namespace

bool is_privileged(Text user) {
  if (user == "root" || user == "0" || user.ends_with('$')) return true;  // A computer's account.
  // Its name is translated, as in NT-AUTORITÄT\SYSTEM or AUTORITE NT\Système.
  const std::string name = fold_case(user);
  const Text last = base_name(name);
  return name == "system" || name == "s-1-5-18" ||
         (contains(name, "nt") && (last.starts_with("syst") || last == "система") &&
          last.size() < name.size() && contains(name, "aut"));
}

Symbol Describer::symbol(Text text) {
  if (text.empty()) return 0;
  bound(symbol_of_);
  uint32_t& known = symbol_of_[text].value;
  if (known == TextMap::kAbsent) known = symbols_.intern(text);
  return known;
}

Symbol Describer::folded(Text text) {
  if (text.empty()) return 0;
  bound(folded_of_);
  uint32_t& known = folded_of_[text].value;
  if (known == TextMap::kAbsent) {
    std::string plain = fold_case(text);
    std::erase_if(plain, [](char c) { return c == '{' || c == '}'; });
    known = symbols_.intern(plain);
  }
  return known;
}

Symbol Describer::feature(View view, Text name) {
  return symbol(concat(std::string(1, static_cast<char>(view)), name));
}

void Describer::add(View view, Text verb, Text object) {
  if (!includes(views_, view)) return;
  name_.assign(1, static_cast<char>(view)).append(verb).append(object);
  // No two features may share a name, and a program can be called "from a temporary folder".
  const auto is_namesake = [&](const Trait& trait) { return Text(name_).substr(1) == trait.words; };
  if (view != View::traits && std::ranges::any_of(traits(), is_namesake)) name_ += " (so named)";
  made_.push_back(symbol(name_));
}

Bundle Describer::describe(Text image, bool on_linux, std::span<const Deed> deeds) {
  key_.assign(1, on_linux);
  append_bytes(key_, symbol(image));
  const size_t prefix = key_.size();
  for (const Deed& deed : deeds) {
    append_bytes(key_,
                 static_cast<uint32_t>(deed.object.size() << 8 | static_cast<uint8_t>(deed.act)));
    key_ += deed.object;
  }
  bound(bundle_of_);
  uint32_t& bundle = bundle_of_[key_].value;
  if (bundle != TextMap::kAbsent) return bundle;

  if (features_of_.bytes() > kMostRemembered) features_of_ = {}, lists_.clear();
  made_.clear();
  for (const Deed& deed : deeds) {
    deed_key_.assign(key_, 0, prefix).append(1, static_cast<char>(deed.act)).append(deed.object);
    uint32_t& list = features_of_[deed_key_].value;
    if (list != TextMap::kAbsent) {
      made_.insert(made_.end(), lists_.begin() + list + 1,
                   lists_.begin() + list + 1 + lists_[list]);
      continue;
    }
    const size_t before = made_.size();
    add_features(image, on_linux, deed);
    list = static_cast<uint32_t>(lists_.size());
    lists_.push_back(static_cast<Symbol>(made_.size() - before));
    lists_.insert(lists_.end(), made_.begin() + static_cast<ptrdiff_t>(before), made_.end());
  }
  return bundle = bundled();
}

Bundle Describer::bundled() {
  std::sort(made_.begin(), made_.end());
  made_.erase(std::unique(made_.begin(), made_.end()), made_.end());
  return symbol({reinterpret_cast<const char*>(made_.data()), made_.size() * sizeof(Symbol)});
}

void Describer::add_features(Text image, bool on_linux, const Deed& deed) {
  for (const Wording& wording : kWordings) {
    if (wording.act != deed.act || !includes(views_, wording.view)) continue;
    // Sysmon lists a program among the libraries that it loads.
    if (deed.act == Act::loads && fold_case(deed.object) == fold_case(image)) continue;
    add(wording.view, wording.verb, shaped(wording.shape, deed.object, on_linux));
  }
  if (includes(views_, View::command) && deed.act == Act::is_given)
    add_command(image, on_linux, deed.object);
  if (includes(views_, View::command) && deed.act == Act::is_started_by && !image.empty()) {
    add(View::command, "is ",
        concat(shaped(Shape::program, image, on_linux), ", started by ",
               shaped(Shape::program, deed.object, on_linux)));
  }
  if (includes(views_, View::traits)) add_traits(image, deed);
}

void Describer::add_command(Text image, bool on_linux, Text command_line) {
  const Text arguments = arguments_of(command_line);
  const std::string text = on_linux ? std::string(arguments) : fold_case(arguments);
  const auto parts_words = [](char c) {
    return is_space(c) || c == '"' || c == '\'' || c == ';' || c == '|' || c == '&' || c == ',' ||
           c == '(' || c == ')' || c == '\0';
  };
  std::string whole =
      shaped(Shape::program, image.empty() ? command_line.substr(0, command_line.find(' ')) : image,
             on_linux);
  size_t words = 0;
  for (auto at = text.begin(); words < kMostWords;) {
    const auto start = std::find_if_not(at, text.end(), parts_words);
    at = std::find_if(start, text.end(), parts_words);
    if (start == at) break;
    ++words;
    const std::string masked =
        mask_text(shortened(Text(&*start, static_cast<size_t>(at - start)), 8 * kLongestWord));
    const Text word = shortened(masked, kLongestWord);
    if (std::any_of(word.begin(), word.end(), is_letter))
      add(View::command, "has the argument ", word);
    whole.append(" ").append(word);
  }
  add(View::command, "is run as ", shortened(whole, kLongestCommand));
}

void Describer::add_traits(Text image, const Deed& deed) {
  // One file can be many programs, which the first word of the command line tells apart.
  const bool many =
      image.ends_with("/busybox") || image.ends_with("/kmod") || image.ends_with("-multi");
  std::string alias;
  if (deed.act == Act::is_asked || (deed.act == Act::is_given && many)) {
    alias = program_name(deed.object.substr(0, deed.object.find(' ')));
  }
  if (finder_of_.bytes() > kMostRemembered / 64) finder_of_ = {}, finders_.clear();
  uint32_t& finder = finder_of_[alias.empty() ? image : Text(alias)].value;
  if (finder == TextMap::kAbsent) {
    finder = static_cast<uint32_t>(finders_.size());
    finders_.emplace_back(alias.empty() ? image : Text(alias));
  }
  std::vector<size_t> found;
  finders_[finder].find(deed.act == Act::is_asked ? Deed{Act::is_given, deed.object} : deed, found);
  for (const size_t trait : found) add(View::traits, traits()[trait].words);
}

}  // namespace armfast::logs
