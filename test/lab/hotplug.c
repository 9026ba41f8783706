/* Stands in for libudev inside pcscd, so that a USB reader can come and go with no hardware.
 * Each byte written to the FIFO that LAB_HOTPLUG names is an event: "a" adds the reader and "r" removes it. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fifo;
static char event;

void *udev_monitor_new_from_netlink(void *udev, const char *name) {
  fifo = open(getenv("LAB_HOTPLUG"), O_RDWR);
  return &fifo;
}

int udev_monitor_filter_add_match_subsystem_devtype(void *monitor, const char *subsystem, const char *type) { return 0; }
int udev_monitor_enable_receiving(void *monitor) { return 0; }
int udev_monitor_get_fd(void *monitor) { return fifo; }
void *udev_monitor_receive_device(void *monitor) { return read(fifo, &event, 1) == 1 ? &event : NULL; }
/* The machine's own devices stay out of sight. */
void *udev_enumerate_get_list_entry(void *enumeration) { return NULL; }

const char *udev_device_get_action(void *device) { return event == 'a' ? "add" : "remove"; }
const char *udev_device_get_devnode(void *device) { return "/dev/bus/usb/999/999"; }
const char *udev_device_get_sysname(void *device) { return "999-1:1.0"; }
void *udev_device_get_parent_with_subsystem_devtype(void *device, const char *subsystem, const char *type) { return device; }
void *udev_device_unref(void *device) { return NULL; }

const char *udev_device_get_sysattr_value(void *device, const char *name) {
  if (!strcmp(name, "idVendor") || !strcmp(name, "idProduct")) return "fff0";
  return strcmp(name, "bInterfaceNumber") ? NULL : "00";
}
