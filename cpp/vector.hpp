// The core's array of numbers.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <iterator>
#include <span>
#include <type_traits>
#include <utility>

#ifdef _MSC_VER
#define ARMFAST_NOINLINE __declspec(noinline)
#else
#define ARMFAST_NOINLINE [[gnu::noinline]]
#endif

namespace armfast {

// As realloc, for `count` elements of `size` bytes, but it throws std::bad_alloc.
void* reallocate(void* memory, size_t count, size_t size);

// Starts to load the cache line at an address that will soon be read.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

// A std::vector for plain data, with three differences that matter for large arrays:
// - resize(n) leaves new elements unset, so the threads that fill an array are first to touch it.
// - It grows by realloc, which moves the pages of a large array and does not copy them.
// - A large array asks for huge pages. With small ones, the faults cost more than the filling.
template <class T>
class Vector {
 public:
  using value_type = T;

  Vector() = default;
  explicit Vector(size_t size) { resize(size); }
  Vector(size_t size, T value) { assign(size, value); }
  Vector(std::initializer_list<T> values) { append({values.begin(), values.size()}); }
  template <std::contiguous_iterator Iterator>
  Vector(Iterator first, Iterator last) {
    assign(first, last);
  }
  Vector(const Vector& other) { append(other); }
  Vector(Vector&& other) noexcept { swap(other); }
  Vector& operator=(const Vector& other) {
    if (this != &other) assign(other.begin(), other.end());
    return *this;
  }
  Vector& operator=(Vector&& other) noexcept {
    Vector(std::move(other)).swap(*this);
    return *this;
  }
  ~Vector() { std::free(begin_); }

  size_t size() const { return static_cast<size_t>(end_ - begin_); }
  bool empty() const { return begin_ == end_; }
  T* data() { return begin_; }
  T* begin() { return begin_; }
  T* end() { return end_; }
  T& operator[](size_t i) { return *at(i); }
  T& front() { return *at(0); }
  T& back() { return *at(size() - 1); }
  const T* data() const { return begin_; }
  const T* begin() const { return begin_; }
  const T* end() const { return end_; }
  const T& operator[](size_t i) const { return *at(i); }
  const T& front() const { return *at(0); }
  const T& back() const { return *at(size() - 1); }

  void reserve(size_t size) {
    if (size > capacity()) set_capacity(size);
  }
  void shrink_to_fit() { set_capacity(size()); }
  void clear() { end_ = begin_; }
  void pop_back() { end_ = at(size() - 1); }

  void resize(size_t size) {
    if (size > capacity()) [[unlikely]]
      grow(size);
    end_ = begin_ + size;
  }
  void resize(size_t size, T value) {
    const size_t before = this->size();
    resize(size);
    for (T *place = begin_ + before, *end = end_; place < end; ++place) *place = value;
  }

  // Adds unset elements, and returns the first of them.
  T* extend(size_t more) {
    resize(size() + more);
    return end_ - more;
  }
  void push_back(T value) {
    if (end_ == limit_) [[unlikely]]
      grow(size() + 1);
    *end_++ = value;
  }
  // The values must live elsewhere, here and in `assign`.
  void append(std::span<const T> values) {
    if (!values.empty()) std::memcpy(extend(values.size()), values.data(), values.size_bytes());
  }

  void assign(size_t size, T value) {
    clear();
    resize(size, value);
  }
  template <std::contiguous_iterator Iterator>
  void assign(Iterator first, Iterator last) {
    clear();
    append({first, last});
  }

  void swap(Vector& other) noexcept {
    std::swap(begin_, other.begin_);
    std::swap(end_, other.end_);
    std::swap(limit_, other.limit_);
  }

 private:
  size_t capacity() const { return static_cast<size_t>(limit_ - begin_); }

  T* at(size_t i) const {
#ifdef _GLIBCXX_ASSERTIONS
    if (i >= size()) std::abort();
#endif
    return begin_ + i;
  }

  // Growing is rare, and a copy of it at each call would only lengthen the build.
  ARMFAST_NOINLINE void grow(size_t least) {
    set_capacity(least > 2 * capacity() ? least : 2 * capacity());
  }

  void set_capacity(size_t capacity) {
    static_assert(std::is_trivially_copyable_v<T> && alignof(T) <= alignof(std::max_align_t));
    const size_t kept = size();
    begin_ = static_cast<T*>(reallocate(begin_, capacity, sizeof(T)));
    end_ = begin_ + kept;
    limit_ = begin_ + capacity;
  }

  T* begin_ = nullptr;
  T* end_ = nullptr;
  T* limit_ = nullptr;
};

// Removes the elements that meet the condition, and keeps the order of the rest.
template <class T, class Condition>
void erase_if(Vector<T>& values, Condition&& condition) {
  size_t size = 0;
  for (const T value : values) {
    values[size] = value;
    size += !condition(value);
  }
  values.resize(size);
}

}  // namespace armfast
