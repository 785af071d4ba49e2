// Passing flat arrays between NumPy and the core without copying them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>

namespace armfast::bindings {

namespace py = nanobind;

// The memory of a Python object, of any type and strides. It stays in place while this lives.
class Buffer {
 public:
  explicit Buffer(py::handle object);
  Buffer(const Buffer&) = delete;
  ~Buffer() { PyBuffer_Release(&view_); }

  const Py_buffer* operator->() const { return &view_; }

 private:
  Py_buffer view_;
};

// The content of a bytes object.
std::string_view to_bytes(py::handle bytes);

// The values as an aligned, contiguous NumPy array of this type. One that is so is not copied.
py::object as_contiguous(py::handle values, const char* dtype);

// An argument that is converted to a contiguous array of T where it is not one already.
template <class T>
class Array {
 public:
  Array() = default;
  explicit Array(py::handle values) : array_(as_contiguous(values, kDtype)) {
    const Buffer buffer(array_);
    values_ = {static_cast<const T*>(buffer->buf), static_cast<size_t>(buffer->len) / sizeof(T)};
  }

  const T* data() const { return values_.data(); }
  size_t size() const { return values_.size(); }

 private:
  static constexpr char kKind = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
  static constexpr char kDtype[] = {kKind, '0' + sizeof(T), 0};

  py::object array_;
  std::span<const T> values_;
};

template <class T>
std::span<const T> to_span(const Array<T>& array) {
  return {array.data(), array.size()};
}

// A NumPy array over memory that `owner` keeps alive.
py::object wrap(const void* data, size_t size, py::dlpack::dtype dtype, bool writable,
                py::handle owner);

// An array that takes over the memory of a Vector or a std::vector.
template <class Values>
  requires(!std::is_reference_v<Values>)
py::object to_array(Values&& values) {
  auto owned = std::make_unique<Values>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* own) noexcept { delete static_cast<Values*>(own); });
  const Values* kept = owned.release();
  return wrap(kept->data(), kept->size(), py::dtype<typename Values::value_type>(), true, owner);
}

// A read-only array over a vector that `owner` keeps alive.
template <class Values>
py::object to_view(const Values& values, py::handle owner) {
  return wrap(values.data(), values.size(), py::dtype<typename Values::value_type>(), false, owner);
}

}  // namespace armfast::bindings

template <class T>
struct nanobind::detail::type_caster<armfast::bindings::Array<T>> {
  NB_TYPE_CASTER(armfast::bindings::Array<T>, const_name("numpy.typing.ArrayLike"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    try {
      value = Value(source);
      return true;
    } catch (const python_error&) {
      return false;
    }
  }
};
