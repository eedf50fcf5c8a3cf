namespace Usbp.Gadget.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class BusEventTests(LinuxGuest guest)
{
    public static TheoryData<string> Controllers => ["gadgetfs", "functionfs"];

    [GuestTheory]
    [MemberData(nameof(Controllers))]
    public async Task A_disk_works_after_a_reset_a_suspend_and_a_cable_pull_and_drivers_hear_of_each(string controller)
    {
        await guest.OnBoardAsync($"""
            controllers
            board start {controller} manual mass:size=8M
            device=$(plugged 1209:0001)
            disk_works $device
            until_has Reset board events

            reset_bus $device
            disk_works $device
            until_has Reset board events

            echo 0 >$device/power/autosuspend_delay_ms
            disk=$(block_device $device)
            echo -1 >/sys/block/$(basename $disk)/events_poll_msecs
            echo 0 >/sys/block/$(basename $disk)/device/power/autosuspend_delay_ms
            echo auto | tee $device/power/control >/sys/block/$(basename $disk)/device/power/control
            until_has Suspended board state
            echo on | tee $device/power/control >/sys/block/$(basename $disk)/device/power/control
            disk_works $device
            has Configured board state
            heard=
            wait_for 'heard+=" $(board events)"; [[ $(echo $heard) == *"Suspended Resumed"* ]]'

            cable out
            until_has Disconnected board events
            cable in
            disk_works $(plugged 1209:0001)
            """);
    }

    [GuestFact]
    public async Task A_driver_on_FunctionFs_wakes_the_host_only_once_the_host_allows_it()
    {
        await guest.OnBoardAsync("""
            controllers
            board start functionfs manual
            device=$(plugged 1209:0001)
            suspend_device() { echo 0 >$device/power/autosuspend_delay_ms; echo auto >$device/power/control; until_has Suspended board state; }
            suspend_device
            has False board wake

            # USBDEVFS_CONTROL with SET_FEATURE(DEVICE_REMOTE_WAKEUP).
            echo on >$device/power/control
            until_has Configured board state
            usbfs $device c0185500 000301000000000088130000000000000000000000000000
            suspend_device
            board events
            board wake
            until_has Resumed board events
            """);
    }

    [GuestTheory]
    [MemberData(nameof(Controllers))]
    public async Task The_device_waits_for_its_controller_and_returns_with_it(string controller)
    {
        await guest.OnBoardAsync($"""
            no_controllers
            board begin {controller} --wait mass:size=8M
            logged 'Waiting for a USB device controller'
            controllers
            board started
            disk_works $(plugged 1209:0001)

            no_controllers
            logged 'Waiting for dummy_udc.0'
            until_has Waiting board state
            board switch --id=1209:0002 mass:size=8M
            controllers
            disk_works $(plugged 1209:0002)
            """);
    }

    [GuestFact]
    public async Task A_waiting_device_does_not_bind_while_the_kernel_is_still_adding_the_controller()
    {
        await guest.OnBoardAsync("""
            waits() { (($(grep -c 'Waiting for a USB device controller' $BOARD/log) == $1)); }
            for round in {1..10}; do
                no_controllers
                board begin gadgetfs --wait manual
                wait_for waits $round
                controllers
                board started
                board stop
            done
            """);
    }

    [GuestTheory]
    [MemberData(nameof(Controllers))]
    public async Task The_device_follows_the_role_of_its_port(string controller)
    {
        await guest.OnBoardAsync($"""
            controllers
            sysfs=$(mktemp -d)
            role=$sysfs/class/usb_role/dummy_udc.0-role-switch/role
            mkdir -p $(dirname $role)
            ln -s /sys/class/udc $sysfs/class/udc
            echo host >$role

            board start {controller} --sysfs=$sysfs manual
            logged "echo device > $role"
            test -z "$(</sys/class/udc/dummy_udc.0/function)"
            echo device >$role
            plugged 1209:0001

            # FunctionFS configures the device by itself, and tells the process afterwards.
            until_has Configured board state
            echo host >$role
            unplugged
            until_has Disconnected board events

            board start {controller} --sysfs=$sysfs --switch-role manual
            plugged 1209:0001
            test $(<$role) = device
            board stop
            test $(<$role) = host
            """);
    }
}
