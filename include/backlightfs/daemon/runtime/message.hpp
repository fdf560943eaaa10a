#pragma once

#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

// Values as bytes, between two processes of the same binary. A struct that is not plain data takes part through an
// overload `visitFields(auto& archive, T& value)` in this namespace, which calls `archive` with every field.
namespace blfs::daemon::message {

class Writer {
public:
    void operator()(auto&... values) { (put(values), ...); }
    [[nodiscard]] std::string take() { return std::move(bytes_); }

private:
    template <typename T>
    void put(T& value) {
        if constexpr (std::is_trivially_copyable_v<T>) {
            bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
        } else if constexpr (requires { value.resize(0); }) {
            std::size_t size = value.size();
            put(size);
            for (auto& element : value) {
                put(element);
            }
        } else if constexpr (requires { value.has_value(); }) {
            bool present = value.has_value();
            present ? (*this)(present, *value) : put(present);
        } else {
            visitFields(*this, value);
        }
    }

    std::string bytes_;
};

class Reader {
public:
    explicit Reader(std::string_view bytes) : bytes_{bytes} {}
    void operator()(auto&... values) { (get(values), ...); }

private:
    template <typename T>
    void get(T& value) {
        if constexpr (std::is_trivially_copyable_v<T>) {
            if (bytes_.size() < sizeof value) {
                throw std::length_error{"a message between the daemon and its helper is cut short"};
            }
            std::memcpy(static_cast<void*>(&value), bytes_.data(), sizeof value);
            bytes_.remove_prefix(sizeof value);
        } else if constexpr (requires { value.resize(0); }) {
            std::size_t size = 0;
            get(size);
            value.resize(size);
            for (auto& element : value) {
                get(element);
            }
        } else if constexpr (requires { value.has_value(); }) {
            bool present = false;
            get(present);
            if (present) {
                get(value.emplace());
            }
        } else {
            visitFields(*this, value);
        }
    }

    std::string_view bytes_;
};

[[nodiscard]] std::string encode(auto... values) {
    Writer writer;
    writer(values...);
    return writer.take();
}

template <typename T>
[[nodiscard]] T decode(Reader& reader) {
    T value{};
    reader(value);
    return value;
}

} // namespace blfs::daemon::message
