#include "rules/sibling_closures.hpp"

namespace armfast {

void SiblingClosures::close(Tidset shared, size_t length, Itemset lasts,
                            std::span<const Count> counts, Pacer& pacer) {
  length_ = length;
  lasts_ = lasts;
  marks_.resize(tidsets_.distinct().n_features, {kNone, kNone});
  running_.assign(lasts.size(), {{}, 0, kNone, kNone});
  visits_.clear();
  shared_.clear();
  for (uint32_t i = 0; i < lasts.size(); ++i) marks_[lasts[i]].sibling = counts[i] == 1 ? kNone : i;

  reader_.for_each(shared, [&](Slot slot, Itemset row) {
    met_.resize(row.size());
    Mark* marks = marks_.data();
    uint32_t* met = met_.data();
    for (Feature feature : row) {
      marks[feature].last_slot = slot;
      const uint32_t sibling = marks[feature].sibling;
      *met = sibling;
      met += sibling != kNone;
    }
    size_t work = row.size();
    for (uint32_t sibling : std::span(met_.data(), met)) work += visit(sibling, slot, row);
    pacer.step(work);
  });
  for (Feature feature : lasts) marks_[feature].sibling = kNone;
}

inline size_t SiblingClosures::visit(uint32_t sibling, Slot slot, Itemset row) {
  Running& running = running_[sibling];
  const uint32_t before = std::exchange(running.last_visit, static_cast<uint32_t>(visits_.size()));
  visits_.push_back({slot, before});
  if (before == kNone) {
    running.first_row = row;
    return 1;
  }

  Itemset so_far;
  if (running.size == kNone) {
    so_far = running.first_row;
    running.start = shared_.size();
    shared_.extend(so_far.size());
  } else {
    so_far = {&shared_[running.start], running.size};
  }
  // The features of this row are those that were last seen in its slot.
  const Mark* marks = marks_.data();
  Feature* const kept = &shared_[running.start];
  uint32_t size = 0;
  for (Feature feature : so_far) {
    kept[size] = feature;
    size += marks[feature].last_slot == slot;
  }
  if (running.size == kNone) shared_.resize(running.start + size);
  running.size = size;
  // Once only the sibling is left, no further row can change that.
  marks_[lasts_[sibling]].sibling = size == length_ ? kNone : sibling;
  return so_far.size();
}

Itemset SiblingClosures::closure(size_t i) const {
  const Running& running = running_[i];
  const Itemset closure =
      running.size == kNone ? running.first_row : Itemset(&shared_[running.start], running.size);
  return closure.size() > length_ ? closure : Itemset{};
}

std::span<const Slot> SiblingClosures::holders(size_t i) {
  holders_.clear();
  for (uint32_t visit = running_[i].last_visit; visit != kNone; visit = visits_[visit].before) {
    holders_.push_back(visits_[visit].slot);
  }
  return holders_;
}

}  // namespace armfast
