#include "backlightfs/link/protocol.hpp"

#include "backlightfs/base/packet_socket.hpp"
#include "backlightfs/base/strings.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace blfs::link {
namespace {

constexpr std::size_t mostFiles = 4;

// The arguments of sendmsg and recvmsg.
struct Envelope {
    explicit Envelope(std::string& bytes) : data{bytes.data(), bytes.size()} {
        header.msg_iov = &data;
        header.msg_iovlen = 1;
        header.msg_control = control.data();
        header.msg_controllen = control.size();
    }

    iovec data;
    alignas(cmsghdr) std::array<char, CMSG_SPACE(mostFiles * sizeof(int))> control{};
    msghdr header{};
};

} // namespace

const std::string& Packet::text(std::size_t index) const {
    static const std::string missing;
    return index < words.size() ? words[index] : missing;
}

std::int64_t Packet::number(std::size_t index) const {
    return text(index) == "true" ? 1 : parseInteger(text(index)).value_or(0);
}

std::string encode(const Words& words) {
    std::string bytes;
    for (const std::string& word : words) {
        bytes.append(word, 0, word.find('\0')).push_back('\0');
    }
    return bytes;
}

Words decode(std::string_view bytes) {
    const auto parts = split(bytes, '\0');
    return {parts.begin(), parts.end() - 1};
}

bool send(int socket, const Words& words, const std::vector<int>& files, int flags) {
    std::string bytes = encode(words);
    Envelope envelope{bytes};
    std::vector<int> open = files;
    std::erase_if(open, [](int file) { return file < 0; });
    const std::size_t size = std::min(open.size(), mostFiles) * sizeof(int);
    cmsghdr* rights = CMSG_FIRSTHDR(&envelope.header);
    rights->cmsg_len = CMSG_LEN(size);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::copy_n(reinterpret_cast<const unsigned char*>(open.data()), size, CMSG_DATA(rights));
    envelope.header.msg_controllen = open.empty() ? 0 : CMSG_SPACE(size);
    return TEMP_FAILURE_RETRY(sendmsg(socket, &envelope.header, flags | MSG_NOSIGNAL)) >= 0;
}

Result<Packet> receive(int socket, int flags) {
    const ssize_t size = nextPacketSize(socket, flags);
    if (size <= 0 || std::cmp_greater(size, longestPacket)) {
        return systemFailure(size < 0 && errno == EAGAIN ? EAGAIN : EPIPE, "the keeper does not answer");
    }
    std::string bytes(static_cast<std::size_t>(size), '\0');
    Envelope envelope{bytes};
    if (recvmsg(socket, &envelope.header, MSG_CMSG_CLOEXEC | MSG_DONTWAIT) != size) {
        return systemFailure(EPIPE, "the keeper does not answer");
    }
    Packet packet{decode(bytes)};
    const cmsghdr* rights = CMSG_FIRSTHDR(&envelope.header);
    const bool hasFiles = rights != nullptr && rights->cmsg_type == SCM_RIGHTS;
    for (std::size_t at = 0; hasFiles && CMSG_LEN(at) < rights->cmsg_len; at += sizeof(int)) {
        int file = -1;
        std::memcpy(&file, CMSG_DATA(rights) + at, sizeof file);
        packet.files.emplace_back(file);
    }
    if ((envelope.header.msg_flags & MSG_CTRUNC) != 0) {
        return systemFailure(EMFILE, "cannot take a file from the keeper");
    }
    return packet;
}

void answer(int socket, const Result<Words>& outcome, const std::vector<int>& files) {
    Words words = outcome ? *outcome : Words{outcome.error().message};
    words.insert(words.begin(), std::to_string(outcome ? 0 : outcome.error().code));
    send(socket, words, files, MSG_DONTWAIT);
}

Result<Packet> awaitAnswer(int socket) {
    return receive(socket).and_then([](Packet packet) -> Result<Packet> {
        if (packet.text(0) != "0") {
            return Failure{Error{packet.text(1), static_cast<int>(packet.number(0))}};
        }
        packet.words.erase(packet.words.begin());
        return packet;
    });
}

void limitWaiting(int socket, int seconds) {
    const timeval limit{seconds, 0};
    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
}

} // namespace blfs::link
