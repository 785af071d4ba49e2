// Turning deeds into features. This is the only place that makes one.
#pragma once

#include "logs/features/traits.hpp"
#include "logs/features/views.hpp"
#include "logs/step.hpp"

namespace armfast::logs {

// A feature's symbol stands for its view, as one byte, and then its name.
struct FeatureName {
  View view;
  Text name;
};
inline FeatureName name_of(const Symbols& symbols, Symbol feature) {
  return {static_cast<View>(symbols[feature][0]), symbols[feature].substr(1)};
}

// One thread's maker of features. It remembers what it made, as a log says the same few things
// over and over.
class Describer {
 public:
  Describer(Symbols& symbols, Views views) : symbols_(symbols), views_(views) {}

  // `default_host` is for an event that names none.
  Step step(const Event& event, Symbol default_host);

  // The features of deeds that the program at `image` did.
  Bundle describe(Text image, bool on_linux, std::span<const Deed> deeds);

  Symbol symbol(Text text);
  Symbol feature(View view, Text name);

 private:
  Party party(const Subject& subject);
  Symbol folded(Text text);
  void add_inbound(const Event& event, Step& step);
  void add_paths(const Event& event, Step& step);

  void add_features(Text image, bool on_linux, const Deed& deed);
  void add_command(Text image, bool on_linux, Text command_line);
  void add_traits(Text image, const Deed& deed);
  void add(View view, Text verb, Text object = {});
  Bundle bundled();

  Symbols& symbols_;
  Views views_;
  // What is remembered is dropped when it outgrows a bound.
  TextMap symbol_of_, folded_of_, bundle_of_, features_of_, finder_of_;
  std::vector<Symbol> lists_;  // For each entry of features_of_, a count and so many features.
  std::vector<TraitFinder> finders_;
  std::vector<Deed> deeds_;
  std::vector<Symbol> made_;
  std::string key_, deed_key_, name_;
};

// Whether a user, as a log names it, has all rights on its host.
bool is_privileged(Text user);

// What the ranking of logs counts a feature as: a term, which is the same on every host, and the
// facet in which it competes with others. A feature without a facet says nothing of a process.
struct Terms {
  Arena texts;
  std::vector<Text> names;  // By facet, and then by the alphabet.
  std::vector<int64_t> facets;
  std::vector<int64_t> of_feature;  // -1 for a feature without a term.
};
Terms terms_of(std::span<const Text> features, std::span<const uint32_t> views);
std::span<const Text> facet_names();

}  // namespace armfast::logs
