#include "bindings/arrays.hpp"

namespace armfast::bindings {
namespace {

// NumPy's `ascontiguousarray`, kept for as long as the process runs.
py::handle make_contiguous;

}  // namespace

Buffer::Buffer(py::handle object) {
  if (PyObject_GetBuffer(object.ptr(), &view_, PyBUF_STRIDES) != 0) throw py::python_error();
}

std::string_view to_bytes(py::handle bytes) {
  char* data;
  Py_ssize_t size;
  if (PyBytes_AsStringAndSize(bytes.ptr(), &data, &size) != 0) throw py::python_error();
  return {data, static_cast<size_t>(size)};
}

py::object as_contiguous(py::handle values, const char* dtype) {
  const py::object array = make_contiguous(values, dtype);
  const Buffer buffer(array);
  const auto address = reinterpret_cast<uintptr_t>(buffer->buf);
  return address % static_cast<uintptr_t>(buffer->itemsize) == 0 ? array : array.attr("copy")();
}

py::object wrap(const void* data, size_t size, py::dlpack::dtype dtype, bool writable,
                py::handle owner) {
  // An empty vector has no memory, but an array needs an address.
  static uint64_t nothing;
  void* first = size > 0 ? const_cast<void*>(data) : &nothing;
  if (writable) return py::ndarray<py::numpy>(first, {size}, owner, {}, dtype).cast();
  return py::ndarray<py::numpy, py::ro>(first, {size}, owner, {}, dtype).cast();
}

void register_arrays() {
  make_contiguous = py::object(py::module_::import_("numpy").attr("ascontiguousarray")).release();
}

}  // namespace armfast::bindings
