/* A sound card with four inputs and four outputs, for a machine that has none.

   Its frame number is the monotonic clock times the rate, so a test knows when each frame was at
   the socket. The inputs play $CARD_FOLDER/in.raw in a loop. The outputs are written to out.raw,
   from frame $CARD_EPOCH on. Like a real card, it has one format and takes one program each way.

   ALSA loads this as a plugin. Preloaded as well, it answers for /dev/snd/controlC0, which is how
   programs find cards. */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

enum { RATE = 48000, CHANNELS = 4, FRAME_BYTES = 4 * CHANNELS, LARGEST_BUFFER = 65536 };

typedef struct {
    snd_pcm_ioplug_t io;
    int file, running;
    long first_frame, played, loop_frames;
    char *loop, waiting[LARGEST_BUFFER][FRAME_BYTES];
} Card;

static long frame_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * RATE + now.tv_nsec * RATE / 1000000000;
}

static int captures(snd_pcm_ioplug_t *io) { return io->stream == SND_PCM_STREAM_CAPTURE; }

static int start(snd_pcm_ioplug_t *io) {
    Card *card = io->private_data;
    card->first_frame = frame_now();
    card->running = 1;
    struct timespec period = {0, io->period_size * 1000000000 / RATE + 1};
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){period, period}, NULL);
}

static int stop(snd_pcm_ioplug_t *io) {
    Card *card = io->private_data;
    card->running = card->played = 0;
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){{0, 1000000}, {0, 1}}, NULL);
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    Card *card = io->private_data;
    if (!card->running) return 0;
    long moved = frame_now() - card->first_frame, handled = io->appl_ptr;
    if (captures(io)) return moved - handled > (long)io->buffer_size ? -EPIPE : moved;
    long offset = card->first_frame - atol(getenv("CARD_EPOCH"));
    for (long end = moved < handled ? moved : handled, count; card->played < end; card->played += count) {
        long at = card->played % LARGEST_BUFFER;
        count = end - card->played < LARGEST_BUFFER - at ? end - card->played : LARGEST_BUFFER - at;
        if (pwrite(card->file, card->waiting[at], count * FRAME_BYTES, (offset + card->played) * FRAME_BYTES) < 0)
            return -errno;
    }
    return moved > handled ? -EPIPE : moved;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t count) {
    Card *card = io->private_data;
    char *frame = (char *)areas->addr + offset * FRAME_BYTES;
    for (long at = io->appl_ptr; at < (long)(io->appl_ptr + count); at++, frame += FRAME_BYTES) {
        if (captures(io))
            memcpy(frame, card->loop + (card->first_frame + at) % card->loop_frames * FRAME_BYTES, FRAME_BYTES);
        else
            memcpy(card->waiting[at % LARGEST_BUFFER], frame, FRAME_BYTES);
    }
    return count;
}

static int poll_revents(snd_pcm_ioplug_t *io, struct pollfd *polled, unsigned count, unsigned short *events) {
    uint64_t ticks;
    *events = 0;
    if (read(io->poll_fd, &ticks, sizeof ticks) > 0) {
        snd_pcm_sframes_t ready = snd_pcm_avail_update(io->pcm);
        if (ready < 0) *events = POLLERR;
        else if (ready >= (long)io->period_size) *events = captures(io) ? POLLIN : POLLOUT;
    }
    return 0;
}

static int close_card(snd_pcm_ioplug_t *io) {
    Card *card = io->private_data;
    if (card->loop) munmap(card->loop, card->loop_frames * FRAME_BYTES);
    close(card->file);
    close(io->poll_fd);
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t CALLBACKS = {
    .start = start, .stop = stop, .prepare = stop, .pointer = pointer, .transfer = transfer,
    .poll_revents = poll_revents, .close = close_card,
};

SND_PCM_PLUGIN_DEFINE_FUNC(card) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.raw", getenv("CARD_FOLDER"), stream == SND_PCM_STREAM_CAPTURE ? "in" : "out");
    int file = open(path, O_RDWR | O_CLOEXEC);
    if (file < 0) return -ENODEV;
    if (flock(file, LOCK_EX | LOCK_NB)) return close(file), -EBUSY;
    Card *card = calloc(1, sizeof *card);
    card->file = file;
    if (stream == SND_PCM_STREAM_CAPTURE) {
        card->loop_frames = lseek(file, 0, SEEK_END) / FRAME_BYTES;
        card->loop = mmap(NULL, card->loop_frames * FRAME_BYTES, PROT_READ, MAP_SHARED, file, 0);
    }
    snd_pcm_ioplug_t *io = &card->io;
    *io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "Quad", .callback = &CALLBACKS, .private_data = card,
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), .poll_events = POLLIN,
    };
    int error = snd_pcm_ioplug_create(io, name, stream, mode);
    if (error) return error;
    unsigned access[] = {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED};
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, access);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &(unsigned){SND_PCM_FORMAT_S32_LE});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, CHANNELS, CHANNELS);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, RATE, RATE);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 32 * FRAME_BYTES, 8192 * FRAME_BYTES);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 64 * FRAME_BYTES, LARGEST_BUFFER * FRAME_BYTES);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
    *pcmp = io->pcm;
    return 0;
}
SND_PCM_PLUGIN_SYMBOL(card);

/* The control device. These are the kernel's records, whose header clashes with alsa-lib's. */
typedef struct { int number, padding; char id[16], driver[16], name[32]; } CardInfo;
typedef struct { unsigned device, subdevice; int stream, card; char id[64], name[80]; } PcmInfo;
enum { VERSION = 0x00, CARD_INFO = 0x01, NEXT_PCM = 0x30, PCM_INFO = 0x31 };

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (!strncmp(path, "/dev/snd/", 9)) { /* the machine's own cards are hidden */
        if (strcmp(path, "/dev/snd/controlC0")) return errno = ENOENT, -1;
        path = "/dev/null";
    }
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

int __open_2(const char *path, int flags) { return open(path, flags, 0); }

int ioctl(int file, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *record = va_arg(rest, void *);
    va_end(rest);
    if (_IOC_TYPE(request) != 'U') return syscall(SYS_ioctl, file, request, record);
    switch (_IOC_NR(request)) {
    case VERSION: *(int *)record = 0x20008; return 0;
    case CARD_INFO: *(CardInfo *)record = (CardInfo){.id = "Quad", .driver = "Quad", .name = "Quad"}; return 0;
    case NEXT_PCM: *(int *)record = *(int *)record < 0 ? 0 : -1; return 0;
    case PCM_INFO: strcpy(((PcmInfo *)record)->name, "USB Audio"); return 0;
    default: return errno = ENOTTY, -1;
    }
}
