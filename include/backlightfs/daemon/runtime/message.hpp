#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace blfs::daemon {

// Values as bytes, between two processes of the same binary. A struct that is not plain data takes part through an
// overload `visitFields(Message&, T&)` in this namespace, which calls the message with every field.
class Message {
public:
    [[nodiscard]] static std::string encode(auto... values) {
        Message message;
        message(values...);
        return std::move(message.bytes_);
    }

    explicit Message(std::string received) : bytes_{std::move(received)}, readFrom_{0} {}

    // The next value of a received message.
    template <typename T>
    [[nodiscard]] T take() {
        T value{};
        transfer(value);
        return value;
    }

    // Appends the values to a message that is being encoded, or fills them from one that was received.
    void operator()(auto&... values) { (transfer(values), ...); }

private:
    Message() = default;

    template <typename T>
    void transfer(T& value) {
        if constexpr (std::is_trivially_copyable_v<T>) {
            transferBytes(reinterpret_cast<char*>(&value), sizeof value);
        } else if constexpr (requires { value.resize(0); }) {
            std::size_t size = value.size();
            transfer(size);
            value.resize(size);
            for (auto& element : value) {
                transfer(element);
            }
        } else if constexpr (requires { value.has_value(); }) {
            bool present = value.has_value();
            transfer(present);
            if (present) {
                transfer(value ? *value : value.emplace());
            }
        } else {
            visitFields(*this, value);
        }
    }

    void transferBytes(char* bytes, std::size_t count) {
        if (!readFrom_) {
            bytes_.append(bytes, count);
        } else if (bytes_.copy(bytes, count, *readFrom_) == count) {
            *readFrom_ += count;
        } else {
            throw std::length_error{"a message between the daemon and its helper is cut short"};
        }
    }

    std::string bytes_;
    std::optional<std::size_t> readFrom_; // Nothing while encoding.
};

} // namespace blfs::daemon
