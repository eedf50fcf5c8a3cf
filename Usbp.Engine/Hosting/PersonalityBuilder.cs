namespace Usbp.Engine;

/// <summary>Says what a device is while it has one personality. The parts of the identity that are left open stay the device's.</summary>
public sealed class PersonalityBuilder : DriverSetBuilder<PersonalityBuilder>
{
    internal PersonalityBuilder()
    {
    }

    internal Personality Build(IServiceProvider services) => new(BuildDrivers(services), Identity);
}
