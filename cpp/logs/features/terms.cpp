// From features to the terms that the ranking of logs counts. docs/hunting.md gives the reasons.
#include <algorithm>
#include <utility>

#include "logs/base/order.hpp"
#include "logs/features/features.hpp"
#include "logs/features/masks.hpp"

namespace armfast::logs {
namespace {

// clang-format off
enum class Facet { none = -1, events, program, parent, pair, words, command, user, addresses, ports, names,
             files, libraries, registry, pipes, access, trait };
constexpr Text kFacetNames[] = {"events", "program", "parent", "pair", "words", "command", "user",
    "addresses", "ports", "names", "files", "libraries", "registry", "pipes", "access", "traits"};
// clang-format on

struct Term {
  int facet;
  std::string text;
};

Term term(Facet facet, std::string text) { return {static_cast<int>(facet), std::move(text)}; }

// These say only that the process began or ended while the log was recorded.
constexpr Text kMereLife[] = {"is started", "exits", "calls execve", "calls exit_group"};
constexpr size_t kFolderLevels = 5;

// A program writes many files of one kind in one place. The kind and the place are the news.
std::string kind_of_file(Text feature) {
  const size_t start = feature.find("file ") + 5;
  const std::string path = mask_text(feature.substr(std::min(start, feature.size())));
  const Text name = base_name(path);
  Text folder = Text(path).substr(0, path.size() - name.size());
  size_t end = 0;
  for (size_t level = 0; level < kFolderLevels && end != Text::npos; ++level) {
    end = folder.find_first_of("/\\", end + 1);
  }
  if (end != Text::npos) folder = folder.substr(0, end + 1);
  // The files of /etc each have a meaning of their own.
  if (folder == "/etc/") return concat(feature.substr(0, start), path);
  const size_t dot = name.rfind('.');
  const bool typed = dot != Text::npos && dot > 0 && name.size() - dot <= 6;
  return concat(feature.substr(0, start), folder, "*", typed ? name.substr(dot) : Text());
}

std::string with_masked_object(Text feature, Text verb) {
  return feature.starts_with(verb) ? concat(verb, mask_text(feature.substr(verb.size())))
                                   : std::string(feature);
}

Term term_of(View view, Text feature) {
  using enum Facet;
  const std::string same(feature);
  switch (view) {
    case View::events:
      for (const Text mere : kMereLife) {
        if (feature == mere) return term(none, {});
      }
      return term(events, same);
    case View::executable:
      return term(program,
                  with_masked_object(
                      feature, feature.starts_with("runs script ") ? "runs script " : "runs "));
    case View::parent:
      return term(parent, with_masked_object(feature, "started by "));
    case View::network:
      if (feature.starts_with("looks up "))
        return term(names, concat("looks up ", mask_path(feature.substr(9))));
      return term(contains(feature, " port") || contains(feature, " socket ") ? ports : addresses,
                  same);
    case View::files:
      return term(files, contains(feature, "file ") ? kind_of_file(feature) : same);
    case View::command:
      return term(feature.starts_with("has ")         ? words
                  : feature.starts_with("is run as ") ? command
                                                      : pair,
                  same);
    case View::user:
      return term(user, same);
    case View::libraries:
      return term(libraries, same);
    case View::registry:
      return term(registry, same);
    case View::pipes:
      return term(pipes, same);
    case View::access:
      return term(access, same);
    case View::traits:
      return term(trait, same);
  }
  return term(none, {});
}

}  // namespace

std::span<const Text> facet_names() { return kFacetNames; }

Terms terms_of(std::span<const Text> features, std::span<const uint32_t> views) {
  // Each after a byte for its facet.
  Arena arena;
  std::vector<Text> keys;
  std::vector<uint32_t> owners;
  for (uint32_t i = 0; i < features.size(); ++i) {
    const auto [facet, text] = term_of(static_cast<View>(views[i]), features[i]);
    if (facet < 0) continue;
    char* const key = arena.allocate(text.size() + 1);
    key[0] = static_cast<char>(facet), text.copy(key + 1, text.size());
    keys.emplace_back(key, text.size() + 1), owners.push_back(i);
  }
  Terms terms{{}, {}, {}, std::vector<int64_t>(features.size(), -1)};
  Text last;
  for (const uint32_t i : sorted_order(keys)) {
    if (std::exchange(last, keys[i]) != keys[i]) {
      terms.names.push_back(last.substr(1)), terms.facets.push_back(last[0]);
    }
    terms.of_feature[owners[i]] = std::ssize(terms.names) - 1;
  }
  terms.texts = std::move(arena);
  return terms;
}

}  // namespace armfast::logs
