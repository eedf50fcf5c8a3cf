/* The yardstick for USB/IP speed: a server that does only what the load client needs, on one blocking thread,
 * with no state machine and no checks. It batches its replies and copies no payload.
 *
 *     baseline [IMAGE]
 *
 * It prints its port on loopback. With an image it answers as a disk; without, as a source and a sink. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define HEADER 48
#define LARGEST (256 * 1024)

static struct { unsigned char bytes[4 * LARGEST]; size_t from, to; } in, out;
static int client, image = -1;

static unsigned word(const unsigned char *at) { unsigned value; memcpy(&value, at, 4); return ntohl(value); }
static void set_word(unsigned char *at, unsigned value) { value = htonl(value); memcpy(at, &value, 4); }

static void send_all(void)
{
    for (ssize_t sent = 1; out.from < out.to && sent > 0; out.from += sent)
        sent = send(client, out.bytes + out.from, out.to - out.from, MSG_NOSIGNAL);
    out.from = out.to = 0;
}

/* Returns the next `count` bytes where they arrived, or NULL when the client has left. */
static unsigned char *take(size_t count)
{
    while (in.to - in.from < count) {
        send_all();
        memmove(in.bytes, in.bytes + in.from, in.to - in.from);
        in.to -= in.from;
        in.from = 0;
        ssize_t got = recv(client, in.bytes + in.to, count + 4096 - in.to, 0);
        if (got <= 0)
            return NULL;
        in.to += got;
    }
    in.from += count;
    return in.bytes + in.from - count;
}

/* Appends a reply header, and returns the room for `carried` bytes after it. */
static unsigned char *answer(unsigned sequence, unsigned moved, unsigned carried)
{
    if (out.to >= LARGEST / 2)
        send_all();
    unsigned char *header = memset(out.bytes + out.to, 0, HEADER);
    set_word(header, 3);
    set_word(header + 4, sequence);
    set_word(header + 24, moved);
    out.to += HEADER + carried;
    return header + HEADER;
}

static void serve(void)
{
    unsigned char *message, tag[4];
    off_t position = 0;
    if (!take(40))
        return;
    memset(out.bytes, 0, out.to = 320);
    set_word(out.bytes, 0x01110003);
    while ((message = take(HEADER))) {
        unsigned sequence = word(message + 4), to_host = word(message + 12), endpoint = word(message + 16), length = word(message + 24);
        unsigned char *data = to_host ? answer(sequence, length, length) : take(length);
        if (!data)
            return;
        if (!to_host)
            answer(sequence, length, 0);
        if (image < 0 || endpoint == 0)
            continue;

        /* The three phases of a Bulk-Only command are told apart by their lengths. */
        if (length == 31) {
            memcpy(tag, data + 4, 4);
            position = 512 * (off_t)word(data + 17);
        } else if (length == 13) {
            memcpy(data, "USBS\0\0\0\0\0\0\0\0", 13);
            memcpy(data + 4, tag, 4);
        } else if ((to_host ? pread(image, data, length, position) : pwrite(image, data, length, position)) < 0) {
            return;
        }
    }
}

int main(int count, char **words)
{
    struct sockaddr_in at = { .sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
    socklen_t size = sizeof at;
    int on = 1, server = socket(AF_INET, SOCK_STREAM, 0);
    if ((count > 1 && (image = open(words[1], O_RDWR)) < 0) || bind(server, (void *)&at, size) || listen(server, 1)
        || getsockname(server, (void *)&at, &size)) {
        perror("baseline");
        return 1;
    }
    printf("ready 127.0.0.1:%d\n", ntohs(at.sin_port));
    fflush(stdout);
    while ((client = accept(server, NULL, NULL)) >= 0) {
        setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        in.from = in.to = out.from = out.to = 0;
        serve();
        close(client);
    }
    return 1;
}
