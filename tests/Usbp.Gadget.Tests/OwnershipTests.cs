namespace Usbp.Gadget.Tests;

/// <summary>What a controller takes, leaves alone, gives back and says when it cannot start.</summary>
[Collection(LinuxGuest.Collection)]
public sealed class OwnershipTests(LinuxGuest guest)
{
    [GuestFact]
    public async Task A_joined_gadget_keeps_its_identity_and_its_functions_throughout()
    {
        await guest.OnBoardAsync("""
            controllers
            kernel_gadget board dummy_udc.0
            interfaces() { wait_for "[[ \$(cat \$(plugged 1d6b:0104)/bNumInterfaces 2>/dev/null) == ' $1' ]]"; }
            interfaces 2

            has 'omitted' board start functionfs --join=board mass:size=1M mass:size=8M mass:size=8M
            interfaces 4
            board switch mass:size=8M
            interfaces 3
            disk_works $(plugged 1d6b:0104)
            exec 3<>$(tty_device $(plugged 1d6b:0104)) 4<>/dev/ttyGS$(<$gadgets/board/functions/acm.0/port_num)
            stty -echo <&3
            echo hello >&4
            read -r line <&3
            test $line = hello
            exec 3>&- 4>&-

            board switch
            interfaces 2
            board switch mass:size=8M
            interfaces 3
            board stop
            interfaces 2
            """);
    }

    [GuestFact]
    public async Task A_start_after_kill_9_recovers_on_each_controller()
    {
        await guest.OnBoardAsync("""
            controllers num=3
            kernel_gadget board dummy_udc.1
            start_all() {
                DEVICE=a board start functionfs --join=board mass:size=8M
                DEVICE=b board start gadgetfs --udc=dummy_udc.2 mass:size=8M
                DEVICE=c board start functionfs mass:size=8M
                wait_for 'compgen -G "/sys/devices/platform/dummy_hcd.1/usb*/*-1/*:1.2"'
                disk_works $(plugged 1d6b:0104 1)
                disk_works $(plugged 1209:0001 0)
                disk_works $(plugged 1209:0001 2)
            }

            BOARD=/run/board-doomed start_all
            kill -KILL $(</run/board-doomed/pid)
            wait_for test ! -e /proc/$(</run/board-doomed/pid)
            rm -r /run/board-doomed
            unplugged
            not nothing_left

            DEVICE=a board start functionfs --join=board
            plugged 1d6b:0104 1
            start_all
            logged 'which a Usbp that died left'
            board stop-all
            test $(<$gadgets/board/UDC) = dummy_udc.1
            """);
    }

    [GuestFact]
    public async Task A_missing_controller_module_or_right_is_refused_with_what_to_do()
    {
        await guest.OnBoardAsync("""
            no_controllers
            refused 'dtoverlay=dwc2' start gadgetfs manual
            refused 'modprobe dummy_hcd' start functionfs manual

            controllers
            refused "no USB device controller 'musb'. This machine has dummy_udc.0." start functionfs --udc=musb manual
            refused 'Run it with sudo' unprivileged start gadgetfs manual
            refused 'Run it with sudo' unprivileged start functionfs manual

            forbid() { wait_for "modprobe -r $1"; echo "install $1 /bin/false" >/run/modprobe.d/missing.conf; }
            forbid gadgetfs
            refused CONFIG_USB_GADGETFS start gadgetfs manual
            forbid usb_f_fs
            refused CONFIG_USB_CONFIGFS_F_FS start functionfs manual
            nothing_left
            """);
    }

    [GuestFact]
    public async Task A_controller_or_gadget_that_is_not_ours_is_refused_and_left_alone()
    {
        await guest.OnBoardAsync("""
            controllers
            kernel_gadget board dummy_udc.0
            number=$(<$(plugged 1d6b:0104)/devnum)
            refused 'echo > /sys/kernel/config/usb_gadget/board/UDC' start gadgetfs manual
            refused 'or join that gadget' start functionfs manual
            refused "no gadget 'bored' to join. /sys/kernel/config/usb_gadget has board." start functionfs --join=bored manual
            test $(<$(plugged 1d6b:0104)/devnum) = $number
            remove_kernel_gadgets

            kernel_gadget usbp-dummy_udc.0
            refused 'things that Usbp did not make' start functionfs manual
            test -L $gadgets/usbp-dummy_udc.0/configs/c.1/acm.0
            remove_kernel_gadgets

            modprobe g_serial
            refused 'modprobe -r g_serial' start gadgetfs manual || { rmmod g_serial; false; }
            rmmod g_serial

            DEVICE=first board start gadgetfs manual
            DEVICE=first has 'ep1in-bulk ep1out-bulk ep2in-bulk ep2out-bulk ep5in-int' board slots
            refused 'in use by another Usbp' start functionfs manual
            plugged 1209:0001
            """);
    }
}
